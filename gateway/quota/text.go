package quota

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/problem"
	"fieldgate/storage/catalog"
)

const noLimit = "none"

// Parse reads limits as an operator types them: a number, for storage with a unit such as GB. "none" and "" give nil.
func Parse(typed map[Resource]string) (map[Resource]*int64, error) {
	limits := map[Resource]*int64{}
	for resource, text := range typed {
		if limits[resource] = nil; text == "" || text == noLimit {
			continue
		}
		limit, err := resource.parse(text)
		if err != nil {
			return nil, err
		}
		limits[resource] = &limit
	}
	return limits, nil
}

func (r Resource) parse(text string) (int64, error) {
	if r == Storage {
		size, err := ParseSize(text)
		if err != nil {
			return 0, problem.New(problem.Invalid, "That is no limit on storage. %v", err)
		}
		return size, nil
	}
	limit, err := strconv.ParseInt(text, 10, 64)
	if err != nil || limit < 0 {
		return 0, problem.New(problem.Invalid, "%.60q is no limit on %.60s. Give one such as 20, or %s.", text, r, noLimit)
	}
	return limit, nil
}

// ParseSize reads a size such as 10 GB or 4GiB. Only zero needs no unit: whoever types 10 does not mean bytes.
func ParseSize(text string) (int64, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || size > math.MaxInt64 || strings.Contains(text, ",") { // humanize reads 1,5 GB as 15 GB
		return 0, problem.New(problem.Invalid, "%.60q is no size. Give one such as 10 GB or 1.5 TB.", text)
	}
	if !strings.ContainsFunc(text, unicode.IsLetter) && strings.Trim(text, "0. ") != "" {
		return 0, problem.New(problem.Invalid, "The size %.60[1]s needs a unit, such as %.60[1]s GB or %.60[1]s MB.", text)
	}
	return int64(size), nil
}

// Text writes a limit so that Parse reads the same one back.
func (r Resource) Text(limit *int64) string {
	if limit == nil {
		return noLimit
	}
	if r == Storage {
		for _, text := range []string{humanize.Bytes(uint64(*limit)), humanize.IBytes(uint64(*limit))} {
			if back, err := humanize.ParseBytes(text); err == nil && back == uint64(*limit) {
				return text
			}
		}
		return strconv.FormatInt(*limit, 10) + " B"
	}
	return strconv.FormatInt(*limit, 10)
}

// Describe writes all of a workspace's limits on one line.
func Describe(l catalog.Limits) string {
	return fmt.Sprintf("storage %s, projects %s, editors %s", Storage.Text(l.Storage), Projects.Text(l.Projects), Editors.Text(l.Editors))
}
