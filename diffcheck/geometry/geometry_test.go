package geometry_test

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/geometry"
)

type xy = []float64

// little encodes the fields in a row: an int as WKB's uint32, others as they are.
func little(fields ...any) []byte { return encode(binary.LittleEndian, fields) }
func big(fields ...any) []byte    { return encode(binary.BigEndian, fields) }

func encode(order binary.ByteOrder, fields []any) (b []byte) {
	for _, field := range fields {
		if n, ok := field.(int); ok {
			field = uint32(n)
		}
		var err error
		if b, err = binary.Append(b, order, field); err != nil {
			panic(err)
		}
	}
	return b
}

func wkb(kind int, body ...any) []byte { return little(byte(1), kind, little(body...)) }
func header(flags byte) []byte         { return []byte{'G', 'P', 0, flags, 0, 0, 0, 0} }

// bare makes a geometry whose header has no envelope.
func bare(kind int, body ...any) []byte { return little(header(1), wkb(kind, body...)) }

func box(minX, maxX, minY, maxY float64) geometry.Box {
	return geometry.Box{MinX: minX, MaxX: maxX, MinY: minY, MaxY: maxY}
}

var (
	nan    = math.NaN()
	origin = wkb(1, xy{0, 0})
	line   = wkb(2, 2, xy{-5, 0, 9, -1})
	square = wkb(3, 1, 4, xy{0, 0, 2, 0, 2, 3, 0, 0})
	dome   = wkb(8, 3, xy{5, 0, 3, 4, -5, 0})
)

var located = []struct {
	name string
	blob []byte
	want geometry.Box
}{
	{"point", bare(1, xy{1, 2}), box(1, 1, 2, 2)},
	{"big-endian point", big(header(0), byte(0), 1, xy{1, 2}), box(1, 1, 2, 2)},
	{"line Z", bare(1002, 2, xy{1, 2, 99, 3, 4, 99}), box(1, 3, 2, 4)},
	{"line M", bare(2002, 2, xy{1, 2, 99, 3, 4, 99}), box(1, 3, 2, 4)},
	{"polygon ZM", bare(3003, 2, 1, xy{1, 2, 99, 99}, 1, xy{3, 4, 99, 99}), box(1, 3, 2, 4)},
	{"parts in both orders", bare(4, 3, origin, big(byte(0), 1, xy{1, 2}), wkb(1, xy{nan, nan})), box(0, 1, 0, 2)},
	{"nested collection", bare(7, 2, wkb(5, 1, line), wkb(6, 1, square)), box(-5, 9, -1, 3)},
	{"anticlockwise arc", little(header(1), dome), box(-5, 5, 0, 5)},
	{"clockwise arc", bare(8, 3, xy{4, 3, 3, -4, -3, 4}), box(-5, 5, -5, 4)},
	{"two arcs", bare(8, 5, xy{5, 0, 3, 4, -5, 0, -7, -4, -15, 0}), box(-15, 5, -5, 5)},
	{"full circle", bare(8, 3, xy{3, 4, -3, -4, 3, 4}), box(-5, 5, -5, 5)},
	{"straight arc", bare(8, 3, xy{0, 0, 1, 1, 2, 2}), box(0, 2, 0, 2)},
	{"arc far from the origin", bare(8, 3, xy{1e9 + 5, 1e9, 1e9 + 3, 1e9 + 4, 1e9 - 5, 1e9}), box(1e9-5, 1e9+5, 1e9, 1e9+5)},
	{"curved surface", bare(10, 1, wkb(9, 2, dome, line)), box(-5, 9, -1, 5)},
	{"empty point without the flag", bare(1, xy{nan, nan}), geometry.Box{}},
	{"empty arc without the flag", bare(7, 1, wkb(8, 0)), geometry.Box{}},
}

func TestWithoutAnEnvelopeTheShapeIsScanned(t *testing.T) {
	for _, tc := range located {
		if got, empty, err := geometry.Envelope(tc.blob); got != tc.want || empty || err != nil {
			t.Errorf("%s: got %v, empty %v, %v; want %v", tc.name, got, empty, err, tc.want)
		}
	}
}

func TestTheHeadersEnvelopeIsBelieved(t *testing.T) {
	for _, blob := range [][]byte{
		little(header(1<<1|1), xy{1, 2, 3, 4}, origin),
		big(header(1<<1), xy{1, 2, 3, 4}, origin),
		little(header(2<<1|1), xy{1, 2, 3, 4, 5, 6}, origin),
		little(header(3<<1|1), xy{1, 2, 3, 4, 5, 6}, origin),
		little(header(4<<1|1), xy{1, 2, 3, 4, 5, 6, 7, 8}, origin),
	} {
		if got, empty, err := geometry.Envelope(blob); got != box(1, 2, 3, 4) || empty || err != nil {
			t.Errorf("flags %#x: got %v, empty %v, %v", blob[3], got, empty, err)
		}
	}
}

func TestTheEmptyFlagIsBelieved(t *testing.T) {
	for _, blob := range [][]byte{
		little(header(0x11), origin),
		little(header(0x13), xy{nan, nan, nan, nan}, wkb(2, 0)),
	} {
		if _, empty, err := geometry.Envelope(blob); !empty || err != nil {
			t.Errorf("%x: empty %v, %v", blob, empty, err)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for _, tc := range located {
		for n := range len(tc.blob) {
			if _, _, err := geometry.Envelope(tc.blob[:n]); err == nil {
				t.Errorf("%s: took the first %d bytes", tc.name, n)
			}
		}
	}
}

func TestAMalformedGeometryIsRefusedWithItsCause(t *testing.T) {
	for cause, blob := range map[string][]byte{
		"no GeoPackage header": origin,
		"version 1":            little([]byte("GP\x01\x01"), 0, origin),
		"envelope code 5":      little(header(5<<1), origin),
		"inside its envelope":  little(header(3), xy{1, 2, 3}),
		"above its maximum":    little(header(3), xy{1, 2, 4, 3}, origin),
		"marked as empty":      little(header(0x13), xy{0, 0, 0, 0}, wkb(2, 0)),
		"wrong type":           bare(4, 1, line),
		"or dimension":         bare(1004, 1, origin),
		"not a number":         bare(1001, xy{nan, nan, 0}),
		"geodiff cannot index": bare(12, 1, square),
		"type 0":               bare(0),
		"type 13":              bare(13, 0),
		"type 4001":            bare(4001, xy{0, 0}),
		"no whole arcs":        bare(8, 2, xy{0, 0, 1, 1}),
		"cut short":            bare(3002, uint32(math.MaxUint32), xy{0, 0}),
		"nests more than":      little(header(1), slices.Repeat(wkb(7, 1), 11), origin),
	} {
		if _, _, err := geometry.Envelope(blob); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzEnvelope(f *testing.F) {
	for _, tc := range located {
		f.Add(tc.blob)
	}
	f.Add(little(header(3), xy{1, 2, 3, 4}, origin))
	f.Fuzz(func(t *testing.T, blob []byte) {
		got, empty, err := geometry.Envelope(blob)
		if (empty || err != nil) && got != (geometry.Box{}) {
			t.Fatalf("a box, %v, with empty %v and error %v", got, empty, err)
		}
		if got.MinX > got.MaxX || got.MinY > got.MaxY {
			t.Fatalf("%v is inside out, which a spatial index refuses", got)
		}
	})
}
