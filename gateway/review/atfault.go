package review

import (
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/rules"
)

// Names reports whether a violation or a fault is about that file. One about the whole push is about its databases.
func (f Findings) Names(path string) bool {
	named := func(other string) bool { return other == path || other == "" && rules.IsDatabase(path) }
	return slices.ContainsFunc(f.Violations, func(v rules.Violation) bool { return named(v.Path) }) ||
		slices.ContainsFunc(f.Faults, func(fault rules.Fault) bool { return named(fault.Path) })
}

// RowsAtFault returns a test for the changed rows of a layer that broke a rule, and how many there are at most.
func (f Findings) RowsAtFault(path, layer string) (atFault func(diffcheck.RowChange) bool, most int64) {
	var tests []func(rules.Row) bool
	for _, v := range f.Violations {
		if v.Path == path && v.Layer == layer && v.Change != rules.Schema {
			tests, most = append(tests, v.Selects()), most+v.Count
		}
	}
	var columns []rules.Column
	return func(change diffcheck.RowChange) bool {
		if columns == nil {
			columns = columnsOf(change.Columns)
		}
		row := rules.Row{Columns: columns, Old: change.Old, New: change.New, Touched: change.Touched, Moved: change.Moved}
		return slices.ContainsFunc(tests, func(selects func(rules.Row) bool) bool { return selects(row) })
	}, most
}
