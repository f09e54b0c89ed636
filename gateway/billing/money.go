package billing

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog/billingdb"
)

const maxWholeDigits = 13 // a year of any price still fits in 64 bits

var (
	currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)
	// A lone mark before three digits is a decimal mark in some countries, and groups thousands in others.
	twoWayAmount = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	// Digits, plain or in groups. India has pairs before the last three.
	wholeAmount = regexp.MustCompile(`^(\d+|[1-9]\d{0,2}(( \d{3})+|(\.\d{3})+|(,\d{3})+|(,\d{2})+,\d{3}))$`)
	onlyDigits  = regexp.MustCompile(`^\d+$`)
	groupMarks  = strings.NewReplacer("'", " ", "’", " ", "\u00a0", " ", "\u202f", " ")
)

// decimals follows ISO 4217. Stored sums depend on it, so an entry must never change.
func decimals(currency string) int {
	switch {
	case slices.Contains(strings.Fields("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF"), currency):
		return 0
	case slices.Contains(strings.Fields("BHD IQD JOD KWD LYD OMR TND"), currency):
		return 3
	}
	return 2
}

// parseMoney reads an amount as people write it, and refuses one that could be read in two ways.
func parseMoney(amount, currency string) (billingdb.Money, error) {
	currency = strings.ToUpper(strings.TrimSpace(currency))
	minor, flaw := parseAmount(groupMarks.Replace(strings.TrimSpace(amount)), decimals(currency))
	if flaw != "" {
		return billingdb.Money{}, core.NewProblem(core.Invalid, "The amount %.40q %s.", amount, flaw)
	}
	if !currencyCode.MatchString(currency) && (currency != "" || minor != 0) {
		return billingdb.Money{}, core.NewProblem(core.Invalid, "The currency must be a code of three letters, such as EUR or USD.")
	}
	return billingdb.Money{Minor: minor, Currency: currency}, nil
}

func parseAmount(text string, places int) (minor int64, flaw string) {
	const malformed = "is not a sum such as 1234.50, 1,234.50 or 1.234,50"
	whole, fraction := text, ""
	mark := strings.LastIndexAny(text, ".,")
	switch twoWay := twoWayAmount.MatchString(text); {
	case strings.HasPrefix(text, "-"):
		return 0, "is negative"
	case twoWay && places == 0: // there are no decimals to mean
	case twoWay && (places != 3 || text[mark] == ','):
		return 0, "could mean thousands or decimals. Write it without a mark for thousands, such as 1234 or 1234.50"
	case mark >= 0 && strings.IndexByte(text, text[mark]) == mark: // a mark that repeats groups thousands
		if whole, fraction = text[:mark], text[mark+1:]; !onlyDigits.MatchString(fraction) {
			return 0, malformed
		}
	}
	if !wholeAmount.MatchString(whole) {
		return 0, malformed
	}
	whole, fraction = strings.NewReplacer(" ", "", ".", "", ",", "").Replace(whole), strings.TrimRight(fraction, "0")
	if len(fraction) > places {
		return 0, "has more decimals than its currency, which has " + strconv.Itoa(places)
	}
	minor, err := strconv.ParseInt(whole+fraction+strings.Repeat("0", places-len(fraction)), 10, 64)
	if err != nil || len(whole) > maxWholeDigits {
		return 0, "is too large"
	}
	return minor, ""
}

// Decimal writes a sum with a point and no currency, such as 1234.50.
func Decimal(m billingdb.Money) string {
	digits, places := strconv.FormatInt(m.Minor, 10), decimals(m.Currency)
	if places == 0 {
		return digits
	}
	digits = strings.Repeat("0", max(0, places+1-len(digits))) + digits
	return digits[:len(digits)-places] + "." + digits[len(digits)-places:]
}

// Format writes a sum for people. Spaces group its thousands, which no country misreads.
func Format(m billingdb.Money) string {
	text := Decimal(m)
	for i := strings.IndexByte(text+".", '.') - 3; i > 0; i -= 3 {
		text = text[:i] + "\u00a0" + text[i:]
	}
	return strings.TrimSpace(text + "\u00a0" + m.Currency)
}
