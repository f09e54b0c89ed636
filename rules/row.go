package rules

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// key names the row for a reader, as "fid 7". It is empty in a table without a key.
func (r Row) key() string {
	values := r.Old
	if values == nil {
		values = r.New
	}
	var parts []string
	for i, c := range r.Columns {
		if c.Key {
			parts = append(parts, fmt.Sprintf("%.40s %.40s", c.Name, fmt.Sprint(values[i])))
		}
	}
	return strings.Join(parts, " and ")
}

// rowValue is the variable `old` or `new`. Its fields are found without case, as in SQL.
type rowValue struct {
	opaque
	columns   []Column
	generated []Column
	index     map[string][]int // by each spelling that has been asked for
	values    []any
	lastEmpty string // the field that last read as NULL
}

func (r *rowValue) orNull() ref.Val {
	if r.values == nil {
		return types.NullValue
	}
	return r
}

// find returns the columns of that name in any case, the exact one first. There are
// two where a push respells a field: each then reads as NULL on the other's side.
func (r *rowValue) find(field ref.Val) []int {
	text, _ := field.(types.String)
	name := string(text)
	found, known := r.index[name]
	if known {
		return found
	}
	for i, c := range r.columns {
		if c.Name == name {
			found = slices.Insert(found, 0, i)
		} else if caseFold(c.Name) == caseFold(name) {
			found = append(found, i)
		}
	}
	if found != nil { // a condition can make up any number of other names
		r.index[name] = found
	}
	return found
}

// IsSet answers has(new.field): whether the layer has that field.
func (r *rowValue) IsSet(field ref.Val) ref.Val {
	return types.Bool(r.find(field) != nil || r.isGenerated(field))
}

func (r *rowValue) isGenerated(field ref.Val) bool {
	name, _ := field.(types.String)
	return slices.ContainsFunc(r.generated, func(c Column) bool { return caseFold(c.Name) == caseFold(string(name)) })
}

func generatedField(name string) string {
	return fmt.Sprintf("the field %s is generated, so its values are not known", quote(name))
}

// Get answers new.field with the value that clients would show.
func (r *rowValue) Get(field ref.Val) ref.Val {
	if r.isGenerated(field) {
		return types.NewErr("%s", generatedField(fmt.Sprint(field)))
	}
	found := r.find(field)
	if found == nil {
		return types.NewErr("the layer has no field %q", field)
	}
	for _, i := range found {
		if r.values[i] != nil {
			return types.DefaultTypeAdapter.NativeToValue(shown(r.values[i], r.columns[i].Text))
		}
	}
	r.lastEmpty = r.columns[found[0]].Name
	return types.NullValue
}

// shown returns a stored value as clients read it: a blob in a text field is text, and text ends at a NUL.
func shown(value any, inText bool) any {
	if blob, ok := value.([]byte); ok && inText {
		value = string(blob)
	}
	if text, ok := value.(string); ok {
		text, _, _ = strings.Cut(text, "\x00")
		return text
	}
	return value
}

// opaque is the part of ref.Val that our values share: they convert to nothing, and equal nothing.
type opaque struct{ kind *cel.Type }

func (o opaque) Type() ref.Type { return o.kind }
func (o opaque) Value() any     { return nil }

func (o opaque) Equal(other ref.Val) ref.Val {
	if other == types.NullValue {
		return types.False
	}
	return types.NewErr("a %s cannot be compared as a whole", o.kind)
}

func (o opaque) ConvertToType(ref.Type) ref.Val {
	return types.NewErr("a %s cannot be converted", o.kind)
}

func (o opaque) ConvertToNative(reflect.Type) (any, error) {
	return nil, fmt.Errorf("a %s cannot be converted", o.kind)
}
