package api

import (
	"bufio"
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/geometry"
	"fieldgate/gateway/features"
)

// changesetList streams, because a changeset may have millions of rows. After
// a failure on the way the list lacks its end, so no client takes it for whole.
func (s *Server) changesetList(r *request) error {
	path, err := r.required("path")
	if err != nil {
		return err
	}
	at, err := r.pathVersion()
	if err != nil {
		return err
	}
	r.Header("Content-Type", "application/json")
	out := bufio.NewWriter(r.Writer) // keeps its first error for Encode and Flush
	_, _ = out.WriteString("[")
	rows, separator := json.NewEncoder(out), ""
	err = s.History.EachEntry(r.ctx, r.actor, r.project().ToRead(at), path, at, func(row features.Entry) error {
		_, _ = out.WriteString(separator)
		separator = ","
		return rows.Encode(rowOf(row))
	})
	if err != nil {
		return err
	}
	_, _ = out.WriteString("]")
	return out.Flush()
}

type rowBody struct {
	Table   string       `json:"table"`
	Type    string       `json:"type"`
	Changes []columnBody `json:"changes"`
}

type columnBody struct {
	Column int    `json:"column"`
	Name   string `json:"name"`
	Type   string `json:"type"`
	Old    *any   `json:"old,omitempty"` // a pointer, since NULL is a value
	New    *any   `json:"new,omitempty"`
}

func rowOf(row features.Entry) rowBody {
	body := rowBody{Table: row.Table.Name, Type: row.Op.String()}
	for i, field := range row.Layer.Fields {
		kind := typeOf(row.Layer, field)
		column := columnBody{Column: i, Name: field.Name, Type: kind, Old: valueOf(row.Old, i, kind), New: valueOf(row.New, i, kind)}
		if column.Old != nil || column.New != nil {
			body.Changes = append(body.Changes, column)
		}
	}
	return body
}

const geometryType = "geometry"

// typeOf returns geodiff's name for a field's type.
func typeOf(layer diffcheck.Layer, field diffcheck.Field) string {
	if layer.Geometry != nil && strings.EqualFold(layer.Geometry.Field, field.Name) {
		return geometryType
	}
	switch declared := strings.ToLower(field.Type); declared {
	case "int", "integer", "tinyint", "smallint", "mediumint", "bigint":
		return "integer"
	case "real", "float", "double", "double precision":
		return "double"
	case "bool", "boolean":
		return "boolean"
	case "blob", "date", "datetime":
		return declared
	}
	return "text"
}

// valueOf returns a column of a record in a form that JSON can hold, or nil if the record
// does not mention it. Blobs go as base64, and so does a geometry that cannot be read.
func valueOf(record []any, column int, kind string) *any {
	if record == nil || record[column] == changeset.Undefined {
		return nil
	}
	value := record[column]
	switch v := value.(type) {
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			value = strconv.FormatFloat(v, 'g', -1, 64)
		}
	case []byte:
		if kind != geometryType {
			break
		}
		if wkt, err := geometry.WKT(v); err == nil {
			value = wkt
		}
	}
	return &value
}
