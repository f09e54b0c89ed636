package changeset_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"fieldgate/diffcheck/changeset"
)

// Pieces of a changeset, spelled out so that the format is not only checked
// against our own writer.
const (
	header = "T\x03\x01\x00\x00trees\x00"
	seven  = "\x01\x00\x00\x00\x00\x00\x00\x00\x07"
	insert = "\x12\x00" + seven + "\x03\x03oak" + "\x02\x3f\xf8\x00\x00\x00\x00\x00\x00"
	update = "\x17\x00" + seven + "\x03\x03oak" + "\x00" + "\x00" + "\x05" + "\x00"
	remove = "\x09\x00" + seven + "\x04\x00" + "\x04\x02\x00\xff"
	sample = header + insert + update + remove
)

var (
	trees   = &changeset.Table{Name: "trees", Key: []bool{true, false, false}}
	entries = []changeset.Entry{
		{Table: trees, Op: changeset.Insert, New: []any{int64(7), "oak", 1.5}},
		{
			Table: trees, Op: changeset.Update,
			Old: []any{int64(7), "oak", changeset.Undefined},
			New: []any{changeset.Undefined, nil, changeset.Undefined},
		},
		{Table: trees, Op: changeset.Delete, Old: []any{int64(7), []byte{}, []byte{0, 0xff}}},
	}
)

func read(in io.Reader) (all []changeset.Entry, _ error) {
	r := changeset.NewReader(in)
	for {
		e, err := r.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped one is a fault
			return all, nil
		}
		if err != nil {
			return all, err
		}
		all = append(all, e)
	}
}

func write(t testing.TB, entries ...changeset.Entry) []byte {
	t.Helper()
	var out bytes.Buffer
	w := changeset.NewWriter(&out)
	for _, e := range entries {
		if err := w.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func malformed(err error) bool {
	_, ok := errors.AsType[*changeset.FormatError](err)
	return ok
}

func TestEveryOperationAndTypeIsRead(t *testing.T) {
	got, err := read(iotest.OneByteReader(strings.NewReader(sample)))
	if err != nil || !reflect.DeepEqual(got, entries) {
		t.Fatalf("read %v, %v; want %v", got, err, entries)
	}
	if got[0].Table != got[2].Table {
		t.Error("entries under one header do not share their table")
	}
}

func TestEveryOperationAndTypeIsWritten(t *testing.T) {
	if got := write(t, entries...); string(got) != sample {
		t.Errorf("wrote %q, want %q", got, sample)
	}
}

func TestLongAndExtremeValuesSurviveTheRoundTrip(t *testing.T) {
	values := []any{int64(math.MinInt64), int64(math.MaxInt64), math.Inf(-1), "a\x00b", "\xff"}
	for _, size := range []int{0, 127, 128, 16383, 16384, 32768, 32769, 1<<21 + 1} {
		text := strings.Repeat("0123456", size/7+1)[:size]
		values = append(values, text, []byte(text))
	}
	wide := &changeset.Table{Name: "樹", Key: make([]bool, len(values))}
	want := []changeset.Entry{entries[0], {Table: wide, Op: changeset.Insert, New: values}, entries[1]}
	got, err := read(bytes.NewReader(write(t, want...)))
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the entries came back changed (error: %v)", err)
	}
}

func TestACutIsRefusedUnlessItFallsBetweenEntries(t *testing.T) {
	between := []int{0, len(header), len(header + insert), len(header + insert + update)}
	for n := range len(sample) {
		_, err := read(strings.NewReader(sample[:n]))
		if want := !slices.Contains(between, n); malformed(err) != want {
			t.Errorf("cut after %d bytes: error %v, want malformed = %v", n, err, want)
		}
	}
}

func TestMalformedInputIsRefusedWithCauseAndOffset(t *testing.T) {
	for _, tc := range []struct {
		in     string
		offset int
		cause  string
	}{
		{`{"geodiff": []}`, 0, "0x7b starts neither"},
		{insert, 0, "no table header"},
		{"T\x00t\x00", 0, "0 columns"},
		{"T" + strings.Repeat("\xff", 9), 0, "18446744073709551615 columns"},
		{"T\x01\x01" + strings.Repeat("n", 5000) + "\x00", 0, "name is longer"},
		{sample + "T\x01\x01t", len(sample), "inside a table header"},
		{header + "\x12\x00" + seven[:5], len(header) + 2, "inside a number"},
		{header + "\x12\x00\x06", len(header) + 2, "0x06 is not a type"},
		{header + "\x12\x00\x04\x81\x80\x80\x80\x01", len(header) + 2, "over the limit of 32 MiB"},
		{header + "\x12\x00" + seven + "\x05\x00", len(header), `insert in table "trees" has an undefined value (column 2)`},
		{header + "\x09\x00" + seven + "\x00\x05", len(header), `delete in table "trees" has an undefined value (column 1)`},
		{sample + "\x17\x00\x00\x05\x00\x00" + seven + "\x00", len(sample), "lacks its key"},
	} {
		t.Run(tc.cause, func(t *testing.T) {
			_, err := read(strings.NewReader(tc.in))
			got, ok := errors.AsType[*changeset.FormatError](err)
			if !ok || got.Offset != int64(tc.offset) || !strings.Contains(got.Cause, tc.cause) {
				t.Errorf("got %v, want it at byte %d", err, tc.offset)
			}
		})
	}
}

func TestAFailedReadIsNotBlamedOnTheChangeset(t *testing.T) {
	for _, fault := range []error{io.ErrUnexpectedEOF, fmt.Errorf("store: %w", io.EOF)} {
		for n := range len(sample) + 1 {
			_, err := read(io.MultiReader(strings.NewReader(sample[:n]), iotest.ErrReader(fault)))
			if !errors.Is(err, fault) || malformed(err) {
				t.Errorf("after %d bytes: got %v, want %v", n, err, fault)
			}
		}
	}
}

func TestAClaimedSizeAllocatesNothing(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := read(strings.NewReader(header + "\x12\x00\x04\xff\xff\xff\x7f" + strings.Repeat("x", 50_000)))
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !malformed(err) || used > 1<<20 {
		t.Errorf("allocated %d bytes, error %v", used, err)
	}
}

func TestARefusedEntryLeavesNoTrace(t *testing.T) {
	var out bytes.Buffer
	w := changeset.NewWriter(&out)
	for _, e := range []changeset.Entry{
		{Op: changeset.Insert},
		{Table: trees},
		{Table: trees, Op: changeset.Insert, New: []any{int64(1)}},
		{Table: trees, Op: changeset.Insert, New: []any{1, nil, nil}},
		{Table: trees, Op: changeset.Insert, New: entries[1].Old},
		{Table: trees, Op: changeset.Update, Old: entries[1].New, New: entries[1].New},
		{Table: &changeset.Table{Name: "t"}, Op: changeset.Insert},
		{Table: &changeset.Table{Name: "a\x00b", Key: []bool{true}}, Op: changeset.Insert, New: []any{nil}},
	} {
		if w.Write(e) == nil {
			t.Errorf("wrote %v", e)
		}
	}
	if err := errors.Join(w.Write(entries[0]), w.Flush()); err != nil || out.String() != header+insert {
		t.Errorf("wrote %q, %v; want only the good entry", &out, err)
	}
}

// FuzzReader also checks the round trip: whatever is read can be written, and
// reads back the same.
func FuzzReader(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(sample + "T\x03\x00\x02\x01é\x00" + remove + insert))
	f.Fuzz(func(t *testing.T, in []byte) {
		first, err := read(bytes.NewReader(in))
		if bad, ok := errors.AsType[*changeset.FormatError](err); err != nil && (!ok || bad.Offset > int64(len(in))) {
			t.Fatalf("%v is no FormatError within the input", err)
		}
		second, err := read(bytes.NewReader(write(t, first...)))
		if err != nil || !slices.EqualFunc(first, second, sameEntry) {
			t.Fatalf("%v came back as %v, %v", first, second, err)
		}
	})
}

func sameEntry(a, b changeset.Entry) bool {
	return a.Op == b.Op && reflect.DeepEqual(a.Table, b.Table) &&
		slices.EqualFunc(a.Old, b.Old, sameValue) && slices.EqualFunc(a.New, b.New, sameValue)
}

// sameValue compares reals by their bits, so that NaN equals itself.
func sameValue(a, b any) bool {
	if x, ok := a.(float64); ok {
		y, ok := b.(float64)
		return ok && math.Float64bits(x) == math.Float64bits(y)
	}
	return reflect.DeepEqual(a, b)
}

func BenchmarkReader(b *testing.B) {
	in := []byte(header + strings.Repeat(insert+update+remove, 10_000))
	b.SetBytes(int64(len(in)))
	b.ReportAllocs()
	for b.Loop() {
		r := changeset.NewReader(bytes.NewReader(in))
		var err error
		for err == nil {
			_, err = r.Next()
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
}
