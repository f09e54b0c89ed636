package quota

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/core"
	"fieldgate/internal/units"
	"fieldgate/storage/catalog/billingdb"
)

const noLimit = "none"

// Parse reads limits as an operator types them: a number, for storage of bytes or with a unit. "none" and "" give nil.
func Parse(typed map[Resource]string) (map[Resource]*int64, error) {
	limits := map[Resource]*int64{}
	for resource, text := range typed {
		limits[resource] = nil
		if text == "" || text == noLimit {
			continue
		}
		count, err := strconv.ParseUint(text, 10, 63)
		limit, ok, example := int64(count), err == nil, "20"
		if resource == Storage {
			limit, ok = units.ParseSize(text)
			example = "10 GB"
		}
		if !ok {
			return nil, core.NewProblem(core.Invalid, "%.60q is no limit on %.60s. Give one such as %s, or %s.", text, resource, example, noLimit)
		}
		limits[resource] = &limit
	}
	return limits, nil
}

// ParseForm is Parse for the dashboard, where a size other than zero needs a unit: whoever types 10 does not mean bytes.
func ParseForm(typed map[Resource]string) (map[Resource]*int64, error) {
	limits, err := Parse(typed)
	if err != nil {
		return nil, err
	}
	size, text := limits[Storage], typed[Storage]
	if size != nil && strings.Trim(text, "0. ") != "" && !strings.ContainsFunc(text, unicode.IsLetter) {
		return nil, core.NewProblem(core.Invalid, "The size %.60[1]s needs a unit, such as %.60[1]s GB or %.60[1]s MB.", text)
	}
	return limits, nil
}

// Text writes a limit so that Parse reads the same one back.
func (r Resource) Text(limit *int64) string {
	if limit == nil {
		return noLimit
	}
	if r == Storage {
		for _, text := range []string{humanize.Bytes(uint64(*limit)), humanize.IBytes(uint64(*limit))} {
			if back, ok := units.ParseSize(text); ok && back == *limit {
				return text
			}
		}
		return strconv.FormatInt(*limit, 10) + " B"
	}
	return strconv.FormatInt(*limit, 10)
}

// Describe writes all of a workspace's limits on one line.
func Describe(l billingdb.Limits) string {
	return fmt.Sprintf("storage %s, projects %s, editors %s", Storage.Text(l.Storage), Projects.Text(l.Projects), Editors.Text(l.Editors))
}
