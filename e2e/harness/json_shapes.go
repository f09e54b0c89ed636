package harness

import (
	"math"
	"regexp"
	"testing"
)

// The phone's JSON reader takes a missing or mistyped field for zero and carries on, so
// nothing would show that a reply has drifted. A shape says what the phone reads: it is
// a Kind, an Object of shapes, a ListOf a shape, or the very value that the phone looks for.

// Kind is the shape of a string or a number.
type Kind struct {
	name  string
	holds func(any) bool
}

// ListOf is the shape of a list. It must have at least one item, so that the item's shape is checked.
type ListOf struct{ Item any }

// TextLike returns the shape of a string that matches the pattern.
func TextLike(pattern string) Kind {
	re := regexp.MustCompile("(?s)^" + pattern + "$")
	return Kind{"a string like " + pattern, func(v any) bool { s, ok := v.(string); return ok && re.MatchString(s) }}
}

func wholeUpTo(name string, limit float64) Kind {
	return Kind{name, func(v any) bool { n, ok := v.(float64); return ok && n == math.Trunc(n) && 0 <= n && n <= limit }}
}

// The kinds of value that the phone reads, and the objects that it reads them from.
var (
	AnInt32   = wholeUpTo("a 32-bit integer", math.MaxInt32)
	ASize     = wholeUpTo("a size that a double holds exactly", 1<<53)
	AString   = TextLike(`.*`)
	AName     = TextLike(`.+`)
	ATime     = TextLike(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)
	aVersion  = TextLike(`v\d+`)
	aUUID     = TextLike(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
	aChecksum = TextLike(`[0-9a-f]{40}`)
	ARelease  = TextLike(`20\d\d\.\d+\.\d+`)
	aRole     = TextLike(`(guest|reader|editor|writer|admin|owner)`)

	PhoneReadsInvitation = Object{"uuid": aUUID, "workspace": AName, "workspace_id": AnInt32, "role": aRole, "expire": ATime}
	PhoneReadsListed     = Object{"name": AName, "namespace": AName, "version": aVersion, "created": ATime, "updated": ATime}
	phoneReadsProject    = Object{
		"id": aUUID, "name": AName, "namespace": AName, "version": aVersion, "role": aRole,
		"files": ListOf{Item: Object{"path": AName, "checksum": aChecksum, "size": ASize, "mtime": ATime}},
	}
)

// WantShape wants the reply's JSON to have the shape. It may have more fields.
func WantShape(t *testing.T, r *Reply, shape any) *Reply {
	t.Helper()
	var value any
	r.Into(&value)
	matchShape(t, r.request+": $", value, shape)
	return r
}

func matchShape(t *testing.T, at string, value, shape any) {
	t.Helper()
	switch shape := shape.(type) {
	case Kind:
		if !shape.holds(value) {
			t.Errorf("%s is %#v, want %s", at, value, shape.name)
		}
	case Object:
		object, ok := value.(Object)
		if !ok {
			t.Errorf("%s is %#v, want an object", at, value)
			return
		}
		for key, field := range shape {
			matchShape(t, at+"."+key, object[key], field)
		}
	case ListOf:
		list, _ := value.([]any)
		if len(list) == 0 {
			t.Errorf("%s is %#v, want a list with items", at, value)
		}
		for _, item := range list {
			matchShape(t, at+"[]", item, shape.Item)
		}
	case int:
		matchShape(t, at, value, float64(shape))
	default:
		if value != shape {
			t.Errorf("%s is %#v, want %#v", at, value, shape)
		}
	}
}
