package httpx

import "testing"

func TestARangeIsClampedToTheFileAndAMalformedOneIsIgnored(t *testing.T) {
	type part struct {
		offset, length int64
		partial        bool
	}
	whole, nothing := part{0, 100, false}, part{}
	for header, want := range map[string]part{
		"bytes=0-9":         {0, 10, true},
		"bytes=99-99":       {99, 1, true},
		"bytes=0-99":        {0, 100, true},
		"bytes=90-":         {90, 10, true},
		"bytes=-10":         {90, 10, true},
		"bytes=-500":        {0, 100, true},
		"bytes=90-10485759": {90, 10, true},

		"bytes=100-199": nothing,
		"bytes=500-":    nothing,
		"bytes=-0":      nothing,

		"":                            whole,
		"bytes=":                      whole,
		"bytes=-":                     whole,
		"bytes=5":                     whole,
		"bytes=9-0":                   whole,
		"bytes=a-b":                   whole,
		"bytes=--5":                   whole,
		"bytes=0-1,5-6":               whole,
		"lines=0-9":                   whole,
		"bytes=0-9223372036854775807": whole,
	} {
		var got part
		if got.offset, got.length, got.partial = parseRange(header, 100); got != want {
			t.Errorf("%q of 100 bytes: got %+v, want %+v", header, got, want)
		}
	}
}

func TestAnEmptyFileIsNeverSentAsAPart(t *testing.T) {
	for _, header := range []string{"", "bytes=0-", "bytes=0-9", "bytes=-9"} {
		if offset, length, partial := parseRange(header, 0); offset != 0 || length != 0 || partial {
			t.Errorf("%q: got %d, %d, %t", header, offset, length, partial)
		}
	}
}
