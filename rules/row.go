package rules

import (
	"fmt"
	"reflect"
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
	columns []Column
	index   map[string]int // by folded name, and by each spelling that has been asked for
	values  []any
}

func newRowValue(columns []Column) rowValue {
	r := rowValue{opaque: opaque{cel.OpaqueType("row")}, columns: columns, index: map[string]int{}}
	for i, c := range columns {
		r.index[foldCase(c.Name)] = i
	}
	for i, c := range columns { // names that fold alike can be different columns
		r.index[c.Name] = i
	}
	return r
}

func (r *rowValue) orNull() ref.Val {
	if r.values == nil {
		return types.NullValue
	}
	return r
}

func (r *rowValue) find(field ref.Val) (int, bool) {
	name, _ := field.(types.String)
	i, found := r.index[string(name)]
	if !found {
		if i, found = r.index[foldCase(string(name))]; found {
			r.index[string(name)] = i
		}
	}
	return i, found
}

// IsSet answers has(new.field): whether the layer has that field.
func (r *rowValue) IsSet(field ref.Val) ref.Val {
	_, found := r.find(field)
	return types.Bool(found)
}

// Get answers new.field with the value that clients would show.
func (r *rowValue) Get(field ref.Val) ref.Val {
	i, found := r.find(field)
	if !found {
		return types.NewErr("the layer has no field %q", field)
	}
	return types.DefaultTypeAdapter.NativeToValue(shown(r.values[i], r.columns[i].Text))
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
