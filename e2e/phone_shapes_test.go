package e2e

import (
	"math"
	"regexp"
	"testing"
)

// The phone's JSON reader takes a missing or mistyped field for zero and carries on, so
// nothing would show that a reply has drifted. A shape says what the phone reads: it is
// a kind, an Object of shapes, listOf a shape, or the very value that the phone looks for.
type (
	kind struct {
		name  string
		holds func(any) bool
	}
	listOf struct{ item any } // with at least one item, so that the item's shape is checked
)

func textLike(pattern string) kind {
	re := regexp.MustCompile("(?s)^" + pattern + "$")
	return kind{"a string like " + pattern, func(v any) bool { s, ok := v.(string); return ok && re.MatchString(s) }}
}

func wholeUpTo(name string, limit float64) kind {
	return kind{name, func(v any) bool { n, ok := v.(float64); return ok && n == math.Trunc(n) && 0 <= n && n <= limit }}
}

var (
	anInt32   = wholeUpTo("a 32-bit integer", math.MaxInt32)
	aSize     = wholeUpTo("a size that a double holds exactly", 1<<53)
	aString   = textLike(`.*`)
	aName     = textLike(`.+`)
	aTime     = textLike(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)
	aVersion  = textLike(`v\d+`)
	aUUID     = textLike(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
	aChecksum = textLike(`[0-9a-f]{40}`)
	aRelease  = textLike(`20\d\d\.\d+\.\d+`)
	aRole     = textLike(`(guest|reader|editor|writer|admin|owner)`)

	phoneReadsInvitation = Object{"uuid": aUUID, "workspace": aName, "workspace_id": anInt32, "role": aRole, "expire": aTime}
	phoneReadsListed     = Object{"name": aName, "namespace": aName, "version": aVersion, "created": aTime, "updated": aTime}
	phoneReadsProject    = Object{
		"id": aUUID, "name": aName, "namespace": aName, "version": aVersion, "role": aRole,
		"files": listOf{Object{"path": aName, "checksum": aChecksum, "size": aSize, "mtime": aTime}},
	}
)

// wantShape wants the reply's JSON to have the shape. It may have more fields.
func wantShape(t *testing.T, r *Reply, shape any) *Reply {
	t.Helper()
	var value any
	r.Into(&value)
	matchShape(t, r.request+": $", value, shape)
	return r
}

func matchShape(t *testing.T, at string, value, shape any) {
	t.Helper()
	switch shape := shape.(type) {
	case kind:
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
	case listOf:
		list, _ := value.([]any)
		if len(list) == 0 {
			t.Errorf("%s is %#v, want a list with items", at, value)
		}
		for _, item := range list {
			matchShape(t, at+"[]", item, shape.item)
		}
	case int:
		matchShape(t, at, value, float64(shape))
	default:
		if value != shape {
			t.Errorf("%s is %#v, want %#v", at, value, shape)
		}
	}
}
