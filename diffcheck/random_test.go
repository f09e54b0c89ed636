package diffcheck_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"fieldgate/diffcheck/gpkgtest"
)

// randomSurvey writes the SQL of a random GeoPackage and of random edits to it.
// Keys come from small ranges, so that edits meet rows and each other.
type randomSurvey struct {
	*rand.Rand
	types  []fieldType
	tables []randomTable
}

type randomTable struct {
	name, create string
	keys, fields []randomColumn
}

type randomColumn struct {
	name  string
	value func() string // an SQL literal
}

func newRandomSurvey(seed uint64, types []fieldType) *randomSurvey {
	s := &randomSurvey{Rand: rand.New(rand.NewPCG(seed, 0)), types: types}
	fid := randomColumn{"fid", func() string { return fmt.Sprint(s.IntN(80) - 3) }}
	code := randomColumn{"code", func() string { return fmt.Sprintf("'%s%d'", s.oneOf("a", "A", "é", ""), s.IntN(4)) }}
	plot := randomColumn{"plot", func() string { return s.oneOf("1", "2", "9223372036854775807") }}
	tag := randomColumn{"tag", func() string { return s.oneOf("x'00'", "x'0000'", "x'ff'", "1.5", "2", "'2'") }}

	for _, name := range []string{"trees", "Staré zdi"} {
		fields, declared := s.fields()
		fields = append(fields, randomColumn{"geom", s.geometry})
		s.tables = append(s.tables, randomTable{name, gpkgtest.PointLayer(name, declared), []randomColumn{fid}, fields})
	}
	plain := func(name, body string, keys ...randomColumn) {
		fields, declared := s.fields()
		create := fmt.Sprintf("CREATE TABLE %q ", name) + fmt.Sprintf(body, declared) + s.oneOf("", " WITHOUT ROWID")
		s.tables = append(s.tables, randomTable{name, create, keys, fields})
	}
	plain("order", "(fid INTEGER PRIMARY KEY, %s)", fid)
	plain("codes", "(%s, code TEXT NOT NULL PRIMARY KEY)", code)
	plain("tallies", "(code TEXT NOT NULL, %s, plot INT NOT NULL, PRIMARY KEY (plot, code))", code, plot)
	plain("tags", "(tag BLOB NOT NULL PRIMARY KEY, %s)", tag)
	return s
}

func (s *randomSurvey) schema() string {
	var script strings.Builder
	for _, table := range s.tables {
		script.WriteString(table.create + ";\n")
	}
	return script.String() + fmt.Sprintf("PRAGMA page_size = %d; PRAGMA auto_vacuum = %d; VACUUM", 512<<s.IntN(5), s.IntN(3))
}

func (s *randomSurvey) inserts() string {
	var script strings.Builder
	for _, table := range s.tables {
		for range s.IntN(100) {
			script.WriteString(table.insert())
		}
	}
	return script.String()
}

func (s *randomSurvey) edits() string {
	var script strings.Builder
	for range s.IntN(80) {
		table := s.tables[s.IntN(len(s.tables))]
		key, field := table.keys[s.IntN(len(table.keys))], table.fields[s.IntN(len(table.fields))]
		where := fmt.Sprintf(" WHERE %q %s %s;\n", key.name, s.oneOf("=", "=", "=", "=", "<"), key.value())
		switch s.IntN(8) {
		case 0, 1:
			script.WriteString(table.insert())
		case 2:
			fmt.Fprintf(&script, "DELETE FROM %q%s", table.name, where)
		case 3:
			field = key
			fallthrough
		default:
			fmt.Fprintf(&script, "UPDATE OR IGNORE %q SET %q = %s%s", table.name, field.name, field.value(), where)
		}
	}
	return script.String()
}

func (t randomTable) insert() string {
	var names, values []string
	for _, column := range slices.Concat(t.keys, t.fields) {
		names, values = append(names, `"`+column.name+`"`), append(values, column.value())
	}
	return fmt.Sprintf("INSERT OR IGNORE INTO %q (%s) VALUES (%s);\n", t.name, strings.Join(names, ", "), strings.Join(values, ", "))
}

// fieldType is a declared type and values for it, some of which do not suit it.
type fieldType struct {
	declared string
	values   []string
}

// lossyTypes have values that differ, but that geodiff takes for equal.
var lossyTypes = []fieldType{
	{"TEXT COLLATE NOCASE", []string{"'oak'", "'OAK'", "'elm'"}},
	{"", []string{"1", "1.0", "'1'"}},
	{"datetime", []string{"'soon'", "'2026-05-01T12:00:00+0200'", "'2026-05-01T10:00:00Z'", "2461161.5"}},
}

var exactTypes = []fieldType{
	{"INTEGER", []string{"0", "-1", "9223372036854775807", "-9223372036854775808", "1.5", "'many'"}},
	{"MEDIUMINT", []string{"1", "2", "'3'"}},
	{"BOOLEAN", []string{"0", "1", "2"}},
	{"REAL", []string{"0.1", "3", "1e999", "-1e999", "5e-324", "'tall'"}},
	{"NUMERIC", []string{"1", "1.25", "'n/a'"}},
	{"TEXT", []string{"''", "'oak'", "'Oak'", "'d''Ávila 樹'", "'null'", "7", "hex(zeroblob(3000))"}},
	{"TEXT(8)", []string{"'a'", "'a '", "x'61'"}},
	{"BLOB", []string{"x''", "''", "x'00ff'", "zeroblob(20000)"}},
	{"DATE", []string{"'2026-05-01'", "'2026-05-02'", "'soon'"}},
	{"TIMESTAMP", []string{"'2026-05-01 10:00:00'", "'2026-05-01T10:00:00Z'", "1777629600"}},
	{"DATETIME", []string{
		"'2026-05-01T10:00:00.000Z'", "'2026-05-01 10:00:00'", "'2026-05-01T12:00:00+02:00'", "'2026-05-01T10:00:00.001Z'",
	}},
}

func (s *randomSurvey) fields() (fields []randomColumn, declared string) {
	var parts []string
	for i := range 1 + s.IntN(5) {
		kind, name := s.types[s.IntN(len(s.types))], fmt.Sprint("field ", i)
		values := slices.Concat(kind.values, []string{"NULL"})
		fields = append(fields, randomColumn{name, func() string { return s.oneOf(values...) }})
		parts = append(parts, fmt.Sprintf("%q %s", name, kind.declared))
	}
	return fields, strings.Join(parts, ", ")
}

// geometry returns NULL or a point, line, polygon or arc, in any byte order and
// dimension, empty or not, with or without an envelope.
func (s *randomSurvey) geometry() string {
	if s.IntN(10) == 0 {
		return "NULL"
	}
	little := byte(s.IntN(2))
	order := []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian}[little]
	floats := func(b []byte, values ...float64) []byte {
		for _, v := range values {
			b = order.AppendUint64(b, math.Float64bits(v))
		}
		return b
	}
	header := func(flags byte) []byte { return order.AppendUint32([]byte{'G', 'P', 0, flags | little}, 4326) }

	shapes := []struct {
		kind   uint32
		counts []uint32 // of rings and of vertices
	}{{1, nil}, {2, []uint32{3}}, {3, []uint32{1, 4}}, {8, []uint32{5}}, {2, []uint32{0}}}
	shape, zm := shapes[s.IntN(len(shapes))], s.Uint32N(4)
	wkb := order.AppendUint32([]byte{little}, shape.kind+1000*zm)
	vertices := uint32(1)
	for _, vertices = range shape.counts {
		wkb = order.AppendUint32(wkb, vertices)
	}
	for range vertices * (2 + zm&1 + zm>>1) {
		wkb = floats(wkb, 10+40*s.Float64())
	}

	switch {
	case vertices == 0:
		return fmt.Sprintf("x'%x%x'", header(0x10), wkb)
	case s.IntN(3) == 0:
		return fmt.Sprintf("x'%x%x'", floats(header(0x02), -s.Float64(), 60, 5, 60+s.Float64()), wkb)
	}
	return fmt.Sprintf("x'%x%x'", header(0), wkb)
}

func (s *randomSurvey) oneOf(options ...string) string { return options[s.IntN(len(options))] }
