package billing

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"fieldgate/storage/catalog/billingdb"
)

// Price says what a plan costs, such as "49.00 EUR a month".
func Price(p billingdb.Plan) string {
	if p.Price.Minor == 0 {
		return "no charge"
	}
	return Format(p.Price) + " a " + p.Period
}

// measures puts the amounts of each limit, or of its use, into words.
func measures(l billingdb.Limits) (words []string) {
	if l.Editors != nil {
		words = append(words, english.Plural(int(*l.Editors), "seat", ""))
	}
	if l.Storage != nil {
		words = append(words, humanize.Bytes(uint64(*l.Storage)))
	}
	if l.Projects != nil {
		words = append(words, english.Plural(int(*l.Projects), "project", ""))
	}
	return words
}

// terms describes a plan for the audit log. The zero plan gives "".
func terms(p billingdb.Plan) string {
	if p.ID == 0 {
		return ""
	}
	words := append([]string{Price(p)}, measures(p.Limits)...)
	if p.Offered {
		words = append(words, "offered")
	}
	if p.Default {
		words = append(words, "default")
	}
	return p.Name + ": " + strings.Join(words, ", ")
}

// excess says by what a workspace that uses this much is over the limits. It is "" if it fits.
func excess(used Usage, limits billingdb.Limits) string {
	var has, allowed billingdb.Limits
	if limits.Editors != nil && used.Seats > *limits.Editors {
		has.Editors, allowed.Editors = &used.Seats, limits.Editors
	}
	if limits.Storage != nil && used.Bytes > *limits.Storage {
		has.Storage, allowed.Storage = &used.Bytes, limits.Storage
	}
	if limits.Projects != nil && used.Projects > *limits.Projects {
		has.Projects, allowed.Projects = &used.Projects, limits.Projects
	}
	if has == (billingdb.Limits{}) {
		return ""
	}
	return fmt.Sprintf("The workspace uses %s, and may have %s.",
		english.WordSeries(measures(has), "and"), english.WordSeries(measures(allowed), "and"))
}
