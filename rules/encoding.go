package rules

import (
	"strings"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxSourceSize is the size in bytes of the largest file that Parse reads.
const MaxSourceSize = 256 << 10

// decode returns a file's lines. It reads UTF-8, and UTF-16 with a byte-order mark. It guesses
// at no encoding: a layer's name read wrongly would leave that layer unprotected.
func (r *reader) decode(source []byte) (lines []string) {
	if len(source) > MaxSourceSize {
		r.failAt(top, "the file is larger than %d KiB", MaxSourceSize>>10)
		return nil
	}
	decoded, _, err := transform.Bytes(utf.BOMOverride(transform.Nop), source)
	if err != nil {
		r.failAt(top, "the file cannot be read as text; save it as UTF-8")
		return nil
	}
	lines = strings.Split(lineEnds.Replace(string(decoded)), "\n")
	for i, line := range lines {
		at := strings.IndexFunc(line, unreadable)
		if at < 0 {
			continue
		}
		where := place{i + 1, utf8.RuneCountInString(line[:at]) + 1}
		switch c, _ := utf8.DecodeRuneInString(line[at:]); c {
		case 0:
			r.failAt(where, "this is not UTF-8, but maybe UTF-16 without a byte-order mark; save the file as UTF-8")
			return nil
		case utf8.RuneError:
			r.failAt(where, "this is not UTF-8, but maybe Windows-1252 (ANSI); save the file as UTF-8")
			return nil
		default:
			r.failAt(where, "remove the invisible character %U", c)
		}
	}
	return lines
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func unreadable(c rune) bool {
	return c != '\t' && unicode.IsControl(c) || strings.ContainsRune("\ufffd\ufeff\u200b\u2028\u2029", c)
}
