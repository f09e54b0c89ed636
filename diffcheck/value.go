package diffcheck

import (
	"bytes"
	"cmp"
	"math/big"
	"regexp"
	"strings"
	"time"
)

// compareValues orders values as SQLite does with the BINARY collation.
func compareValues(a, b any) int {
	if order := cmp.Compare(storageClass(a), storageClass(b)); order != 0 {
		return order
	}
	switch a := a.(type) {
	case nil:
		return 0
	case string:
		return strings.Compare(a, b.(string))
	case []byte:
		return bytes.Compare(a, b.([]byte))
	case int64:
		if b, ok := b.(int64); ok {
			return cmp.Compare(a, b)
		}
	case float64:
		if b, ok := b.(float64); ok {
			return cmp.Compare(a, b)
		}
	}
	return exactNumber(a).Cmp(exactNumber(b))
}

func storageClass(v any) int {
	switch v.(type) {
	case nil:
		return 0
	case int64, float64:
		return 1
	case string:
		return 2
	default:
		return 3
	}
}

// exactNumber never meets NaN, which SQLite reads as NULL.
func exactNumber(v any) *big.Float {
	if n, ok := v.(int64); ok {
		return new(big.Float).SetInt64(n)
	}
	return big.NewFloat(v.(float64))
}

// sameInstant tells whether two values spell one moment. Unlike geodiff it
// rounds nothing, and does not take all unreadable values for equal.
func sameInstant(a, b any) bool {
	first, ok := parseInstant(a)
	second, alsoOK := parseInstant(b)
	return ok && alsoOK && first.Equal(second)
}

var instantLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly,
}

// sqliteInstant leaves out what Go reads and SQLite does not, such as a decimal
// comma. A diff that starts from such a spelling does not fit a copy with another.
var sqliteInstant = regexp.MustCompile(`^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-](0\d|1[0-4]):[0-5]\d)?)?$`)

func parseInstant(v any) (time.Time, bool) {
	text, _ := v.(string)
	if !sqliteInstant.MatchString(text) {
		return time.Time{}, false
	}
	text = strings.Replace(text, " ", "T", 1)
	for _, layout := range instantLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
