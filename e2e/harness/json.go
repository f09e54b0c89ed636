package harness

import (
	"encoding/json"
	"slices"
	"testing"
)

// WantJSON wants a success whose body is want, apart from keys that want's objects leave out.
func (r *Reply) WantJSON(want any) {
	r.t.Helper()
	WantJSON(r.t, r.OK().Body, want)
}

// WantJSON wants the text to be want, apart from keys that want's objects leave out.
func WantJSON(t testing.TB, text []byte, want any) {
	t.Helper()
	var got, part any
	wanted := Must(json.Marshal(want))(t)
	if json.Unmarshal(text, &got) != nil || json.Unmarshal(wanted, &part) != nil || !isWithin(part, got) {
		t.Errorf("want %s within %s", wanted, text)
	}
}

func isWithin(part, whole any) bool {
	switch part := part.(type) {
	case Object:
		object, ok := whole.(Object)
		for key, want := range part {
			if got, has := object[key]; !has || !isWithin(want, got) {
				return false
			}
		}
		return ok
	case []any:
		list, ok := whole.([]any)
		return ok && slices.EqualFunc(part, list, isWithin)
	}
	return part == whole
}
