package diffcheck

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// What the clients' geodiff cannot do. The oldest SQLite under it is 3.26, which pygeodiff brings on Linux.
const (
	maxComparedFields = 997 // its comparison of two rows is one expression, of a depth of at most 1000
	maxAppliedFields  = 333 // its update takes three of 999 parameters for each field
)

// Obstacle is what keeps geodiff from making a diff of a file, so that a client sends the file whole.
type Obstacle struct {
	Reason    string // such as `table "meters" is STRICT`; empty if there is no obstacle
	OldSQLite bool   // only the Python client's SQLite is too old for it
}

func (o Obstacle) String() string {
	if o.OldSQLite {
		return o.Reason + ", which the Python client's SQLite cannot read"
	}
	return o.Reason
}

// FindObstacle reads a file's structure and none of its features.
func FindObstacle(ctx context.Context, file Source) (found Obstacle, err error) {
	err = readVersion(ctx, file, func(v version) error {
		if v.db != nil {
			found = v.obstacle()
		}
		return nil
	})
	return found, err
}

func (v version) obstacle() Obstacle {
	for _, l := range v.Layers {
		if len(l.key()) == 0 || checkNotInternal(l.Name) != nil {
			continue // geodiff does not compare it
		}
		if len(l.Stored()) > maxComparedFields {
			return Obstacle{Reason: fmt.Sprintf("table %.60q has more than %d fields", l.Name, maxComparedFields)}
		}
		for _, f := range l.Stored() {
			if names := f.definition.outermost().unknownCollations(); len(names) > 0 {
				return Obstacle{Reason: fmt.Sprintf("field %.40q of table %.40q has the collation %.30q", f.Name, l.Name, names[0])}
			}
		}
	}
	// One definition that SQLite cannot parse makes the whole file unreadable.
	for _, l := range slices.Concat(v.Layers, v.metadata) {
		if i := slices.IndexFunc(l.Fields, func(f Field) bool { return f.Generated }); i >= 0 {
			return Obstacle{fmt.Sprintf("field %.40q of table %.40q is generated", l.Fields[i].Name, l.Name), true}
		}
	}
	for _, obj := range v.db.objects {
		sql := tokenize(obj.sql)
		if _, options := sql.splitList(); obj.kind == tableObject && options.has("strict") {
			return Obstacle{fmt.Sprintf("table %.60q is STRICT", obj.name), true}
		}
		if syntax := newSyntaxIn(sql); syntax != "" && obj.kind != virtualObject {
			return Obstacle{fmt.Sprintf("%s %.60q uses %s", obj.kind, obj.name, syntax), true}
		}
	}
	return Obstacle{}
}

// newPhrases came after SQLite 3.26.
var newPhrases = func() map[[2]string]string {
	phrases := map[[2]string]string{}
	for _, phrase := range []string{
		"->", "NULLS FIRST", "NULLS LAST", "DISTINCT FROM", "MATERIALIZED (",
		"RIGHT JOIN", "RIGHT OUTER", "FULL JOIN", "FULL OUTER",
		"GROUPS BETWEEN", "GROUPS UNBOUNDED", "GROUPS CURRENT", "EXCLUDE CURRENT", "EXCLUDE GROUP", "EXCLUDE TIES",
	} {
		phrases[[2]string(tokenize(phrase))] = phrase
	}
	return phrases
}()

// newSyntaxIn names something in a definition that SQLite 3.26 cannot parse, or returns "".
func newSyntaxIn(sql tokens) string {
	filter := word("filter")
	for i := 1; i < len(sql); i++ {
		if phrase, ok := newPhrases[[2]string(sql[i-1:])]; ok {
			return strings.TrimSuffix(phrase, " (")
		}
		if i+2 < len(sql) && sql[i] == filter && sql[i+1] == "(" && sql[i+2] == word("where") {
			_, rest := sql[i:].splitList()
			if len(rest) == 0 || rest[0] != word("over") {
				return "FILTER"
			}
			i = len(sql) - len(rest) // or nested filters would take quadratic time
		}
	}
	updating := false
	for _, token := range sql.outermost() {
		if updating && token == word("from") {
			return "UPDATE FROM"
		}
		updating = token == word("set") || updating && token != ";"
	}
	return ""
}

// outermost leaves out all that is in parentheses.
func (t tokens) outermost() (kept tokens) {
	depth := 0
	for _, token := range t {
		switch {
		case token == "(":
			depth++
		case token == ")":
			depth--
		case depth == 0:
			kept = append(kept, token)
		}
	}
	return kept
}

// oldFunctions are the scalar functions of SQLite 3.26.
var oldFunctions = strings.Fields(`abs changes char coalesce date datetime glob hex ifnull instr json json_array
	json_array_length json_extract json_insert json_object json_patch json_quote json_remove json_replace json_set
	json_type json_valid julianday last_insert_rowid length like likelihood likely lower ltrim max min nullif printf
	quote random randomblob replace round rtrim sqlite_source_id sqlite_version strftime substr time total_changes
	trim typeof unicode unlikely upper zeroblob`)

// checkEditable refuses a layer to which some client cannot apply a changeset, although [Apply] can.
func (v version) checkEditable(l *Layer) error {
	if len(l.Stored()) > maxAppliedFields {
		return noChangeset("table %.60q has more than %d fields", l.Name, maxAppliedFields)
	}
	ours, err := v.db.functions()
	if err != nil {
		return err
	}
	for _, obj := range v.db.objects {
		if obj.kind == triggerObject || lowerASCII(obj.table) != lowerASCII(l.Name) {
			continue
		}
		for _, name := range tokenize(obj.sql).calls() {
			if ours[name] && !slices.Contains(oldFunctions, name) {
				return noChangeset("%s %.60q uses %s(), which the Python client's SQLite lacks", obj.kind, obj.name, name)
			}
		}
	}
	return nil
}
