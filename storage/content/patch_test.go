package content

import (
	"bytes"
	"encoding/hex"
	"errors"
	"os"
	"strings"
	"testing"
)

// The example in docs/storage.md. Stored patches last for ever: these bytes never change.
const examplePatch = "4647504154434831" + "000000000000000a" + "000000000000000a" + "0000000000000002" +
	"0000000000000000" + "0000000000000002" + "0000000000000006" + "0000000000000004" + "41424748494a"

func TestTheStoredFormatsStayAsDocumented(t *testing.T) {
	f := newFolderFixture(t)
	layout := f.patch(f.putFile([]byte("123456789"), 9), []byte("AB3456GHIJ"), 2, 1, 4, 5)
	if got := hex.EncodeToString(layout.Base[0].Sums); got != "e3069283" {
		t.Errorf("sums %s, want the check value of CRC-32C", got)
	}
	stored, err := os.ReadFile(f.objectPath(layout.Patches[0]))
	must(t, err)
	if got := hex.EncodeToString(stored); got != examplePatch {
		t.Errorf("stored %s, want %s", got, examplePatch)
	}
	f.expect(layout, []byte("AB3456GHIJ"))
}

func TestBytesCutOffDoNotComeBackWhenTheFileGrows(t *testing.T) {
	f := newFolderFixture(t)
	want := []byte("ab\x00\x00\x00\x00GH")
	layout := f.putFile([]byte("abcdefgh"), 8)
	layout = f.patch(layout, []byte("abCDefgh"), 2, 2)
	layout = f.patch(layout, []byte("ab"), 2)
	layout = f.patch(layout, want, 2, 4)
	f.expect(layout, want)

	compacted, err := f.Compact(t.Context(), layout.Patches)
	must(t, err)
	layout.Patches = []Blob{compacted}
	f.expect(layout, want)
}

func TestPagesOutOfOrderOrOutsideTheFileAreRefused(t *testing.T) {
	f := newFolderFixture(t)
	for _, tc := range []struct {
		size     int64
		pageSize int
		pages    []uint32
	}{{8, 2, []uint32{0}}, {8, 2, []uint32{2, 1}}, {8, 2, []uint32{1, 1}}, {8, 2, []uint32{5}}, {8, 0, nil}, {-1, 2, nil}, {10, 2, []uint32{5}}} {
		if _, err := f.PutPatch(t.Context(), strings.NewReader("abcdefgh"), tc.size, tc.pageSize, tc.pages); err == nil {
			t.Errorf("PutPatch took %+v", tc)
		}
	}
}

func TestAMalformedPatchIsDamaged(t *testing.T) {
	patch := func(magic, data string, numbers ...int64) []byte {
		return append(appendNumbers([]byte(magic), numbers...), data...)
	}
	for name, data := range map[string][]byte{
		"empty":               nil,
		"a later format":      patch("FGPATCH2", "", 4, 4, 0),
		"negative size":       patch(patchMagic, "", -1, -1, 0),
		"keeps too much":      patch(patchMagic, "", 4, 5, 0),
		"too many ranges":     patch(patchMagic, "", 4, 4, 1<<60),
		"overlapping ranges":  patch(patchMagic, "abcd", 4, 4, 2, 0, 2, 1, 2),
		"range past the end":  patch(patchMagic, "ab", 4, 4, 1, 3, 2),
		"empty range":         patch(patchMagic, "", 4, 4, 1, 0, 0),
		"bytes are missing":   patch(patchMagic, "a", 4, 4, 1, 0, 2),
		"bytes are left over": patch(patchMagic, "abc", 4, 4, 1, 0, 2),
	} {
		if _, err := decodePatch(&Blob{Size: int64(len(data))}, bytes.NewReader(data)); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v, want ErrDamaged", name, err)
		}
	}
}
