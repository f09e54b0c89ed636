// Package units reads sizes and times as people write them, in flags, forms and rules files.
package units

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// ParseSize reads a number of bytes such as 2048, 500MB or 4 GiB. It refuses a comma: 1,5 GB and 1,500 MB look alike.
func ParseSize(text string) (size int64, ok bool) {
	n, err := humanize.ParseBytes(text)
	return int64(n), err == nil && n <= math.MaxInt64 && !strings.Contains(text, ",")
}

// ParseDuration reads a length of time such as 90m, 12h or 30d. It refuses a negative one.
func ParseDuration(text string) (time.Duration, bool) {
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		days, err := strconv.ParseUint(number, 10, 16)
		return time.Duration(days) * 24 * time.Hour, err == nil
	}
	length, err := time.ParseDuration(text)
	return length, err == nil && length >= 0
}

// dateTime matches ISO 8601 as GeoPackages hold it, and OGR's own form, 2027/03/01 14:30:00+01.
var dateTime = regexp.MustCompile(
	`^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d?\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(?:Z|([-+]\d\d)(?::?(\d\d))?)?$`)

// ParseTime takes a time without a zone for UTC, and a date for its midnight.
func ParseTime(text string) (time.Time, bool) {
	part := dateTime.FindStringSubmatch(text)
	if part == nil {
		return time.Time{}, false
	}
	var carried time.Duration
	if fraction, ok := strings.CutPrefix(part[5], ":60"); ok { // GDAL rounds seconds up without carrying the minute
		part[5], carried = ":00"+fraction, time.Minute
	}
	full := strings.Join(part[1:4], "-") + "T" + cmp.Or(part[4], "00:00") + cmp.Or(part[5], ":00") +
		cmp.Or(part[6], "+00") + ":" + cmp.Or(part[7], "00")
	at, err := time.Parse(time.RFC3339, full)
	return at.Add(carried), err == nil
}
