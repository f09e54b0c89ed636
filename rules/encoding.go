package rules

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxSourceSize is the size in bytes of the largest file that Parse reads.
const MaxSourceSize = 256 << 10

// decode returns a file's lines. It reads UTF-8 and UTF-16, and guesses at no
// other encoding: a layer's name read wrongly would leave that layer unprotected.
func (r *reader) decode(source []byte) (lines []string) {
	if len(source) > MaxSourceSize {
		r.failAt(top, "the file is larger than %d KiB", MaxSourceSize>>10)
		return nil
	}
	var unmarked transform.Transformer = transform.Nop
	switch bytes.IndexByte(source, 0) { // a rules file starts with an ASCII character
	case 0:
		unmarked = utf.UTF16(utf.BigEndian, utf.IgnoreBOM).NewDecoder()
	case 1:
		unmarked = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM).NewDecoder()
	}
	if rest, marked := bytes.CutPrefix(source, []byte("\ufeff")); marked {
		source = rest // BOMOverride would hide the bytes that are not UTF-8
	}
	decoded, _, err := transform.Bytes(utf.BOMOverride(unmarked), source)
	if err != nil {
		r.failAt(top, "the file cannot be read as text; save it as UTF-8")
		return nil
	}
	lines = strings.Split(lineEnds.Replace(string(decoded)), "\n")
	for i, line := range lines {
		if at := strings.IndexFunc(line, unreadable); at >= 0 {
			where := place{i + 1, utf8.RuneCountInString(line[:at]) + 1}
			if c, _ := utf8.DecodeRuneInString(line[at:]); c != utf8.RuneError && c != 0 {
				r.failAt(where, "remove the invisible character %U", c)
				continue
			}
			r.failAt(where, "this is not UTF-8, but maybe Windows-1252 (ANSI); save the file as UTF-8")
			break
		}
	}
	return lines
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func unreadable(c rune) bool {
	return c != '\t' && unicode.IsControl(c) || strings.ContainsRune("\ufffd\ufeff\u200b\u2028\u2029", c)
}
