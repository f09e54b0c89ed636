package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
)

// Print writes the inspection as text or as one JSON object. If the input was
// invalid or conflicts, it returns that as an error, after writing any JSON.
func (i Inspection) Print(w io.Writer, asJSON bool) (err error) {
	switch {
	case asJSON:
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(i)
	case i.Error == "":
		_, err = io.WriteString(w, i.text())
	}
	if err == nil && i.Error != "" {
		return errors.New(core.Visible(fmt.Sprintf("%s: %s", i.Kind, i.Error)))
	}
	return err
}

var headings = map[diffcheck.Kind]string{
	diffcheck.KindDiff:   "a changeset that applies",
	diffcheck.KindData:   "a whole file with the same schema and other rows",
	diffcheck.KindSame:   "a whole file with the same schema and the same rows",
	diffcheck.KindSchema: "a whole file with another schema",
}

func (i Inspection) text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n", i.Kind, headings[i.Kind])
	for _, change := range i.Schema {
		fmt.Fprintf(&b, "  %s\n", core.Visible(change.String()))
	}
	if len(i.Layers) > 0 {
		b.WriteString("\n")
		table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "LAYER\tINSERTED\tUPDATED\tMOVED\tDELETED\tFIELDS UPDATED")
		for _, l := range i.Layers {
			fields := "-"
			if len(l.Updates.Fields) > 0 {
				fields = core.Visible(strings.Join(l.Updates.Fields, ", "))
			}
			fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%s\n",
				core.Visible(l.Name), l.Inserts.Count, l.Updates.Count, l.Moves.Count, l.Deletes.Count, fields)
		}
		_ = table.Flush() // a Builder takes every write
	}
	fmt.Fprintf(&b, "\nLowest role that may push it: %s", i.LowestRole)
	var broken []string
	for _, v := range i.Violations {
		broken = append(broken, v.Rule)
	}
	if broken != nil {
		fmt.Fprintf(&b, " (%s)", strings.Join(slices.Compact(broken), ", "))
	}
	return b.String() + "\n"
}
