package billing

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bojanz/currency"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog/billingdb"
)

const maxWholeDigits = 13 // a year of any price still fits in 64 bits

var (
	currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)
	numeric      = regexp.MustCompile(`^\d[\d., ]*$`) // the library also reads 1e3 and NaN
	toSpaces     = strings.NewReplacer("'", " ", "’", " ", "\u00a0", " ", "\u202f", " ")
	// locales are the notations that are accepted, each with its separator of thousands.
	locales = map[string]string{"en": ",", "en-IN": ",", "de": "."}
)

// countedAs returns the currency whose decimals a sum has. Sums are stored with two in a code that the
// library lacks, such as a withdrawn one, and in the three units of account to which it gives another number.
func countedAs(code string) string {
	if _, known := currency.GetDigits(code); !known || slices.Contains([]string{"CLF", "UYI", "UYW"}, code) {
		return "EUR"
	}
	return code
}

// parseMoney reads an amount as people write it, and refuses one that could be read in two ways.
func parseMoney(amount, code string) (billingdb.Money, error) {
	code = strings.ToUpper(strings.TrimSpace(code))
	minor, reason := parseAmount(toSpaces.Replace(strings.TrimSpace(amount)), countedAs(code))
	if reason != "" {
		return billingdb.Money{}, core.NewProblem(core.Invalid, "The amount %.40q %s.", amount, reason)
	}
	if !currencyCode.MatchString(code) && (code != "" || minor != 0) {
		return billingdb.Money{}, core.NewProblem(core.Invalid,
			"The currency must be a code of three letters, such as EUR or USD.")
	}
	return billingdb.Money{Minor: minor, Currency: code}, nil
}

func parseAmount(text, code string) (minor int64, reason string) {
	digits, _ := currency.GetDigits(code)
	found := readings(text, code)
	if len(found) > 1 { // such as 1.234: a reading with the currency's own decimals settles it
		found = slices.DeleteFunc(found, func(a currency.Amount) bool {
			return a.Number() != a.Round().Number() || digits > 0 && a.Number() != text
		})
		if len(found) != 1 {
			return 0, "could mean thousands or decimals. Write it without a mark for thousands, such as 1234 or 1234.50"
		}
	}
	if strings.HasPrefix(text, "-") {
		return 0, "is negative"
	}
	if len(found) == 0 {
		return 0, "is not a sum such as 1234.50, 1,234.50 or 1.234,50"
	}
	if !found[0].Equal(found[0].Round()) {
		return 0, fmt.Sprint("has more decimals than its currency, which has ", digits)
	}
	minor, err := found[0].Int64()
	if whole, _, _ := strings.Cut(found[0].Number(), "."); err != nil || len(whole) > maxWholeDigits {
		return 0, "is too large"
	}
	return minor, ""
}

// readings returns the different amounts that some locale writes as text, with its own separator of thousands,
// spaces or none. Parse alone would not do: it drops that separator wherever it stands, so 12,50 would be 1250.
func readings(text, code string) (found []currency.Amount) {
	if len(text) > 100 || !numeric.MatchString(text) {
		return nil
	}
	for locale, separator := range locales {
		f := formatter(locale)
		a, err := f.Parse(text, code)
		if err != nil || slices.ContainsFunc(found, a.Equal) {
			continue
		}
		_, fraction, _ := strings.Cut(a.Number(), ".")
		f.MinDigits, f.MaxDigits = uint8(len(fraction)), uint8(len(fraction))
		grouped := f.Format(a)
		spaced, plain := strings.ReplaceAll(grouped, separator, " "), strings.ReplaceAll(grouped, separator, "")
		if text == grouped || text == spaced || strings.TrimLeft(text, "0") == strings.TrimLeft(plain, "0") {
			found = append(found, a)
		}
	}
	return found
}

func formatter(locale string) *currency.Formatter {
	f := currency.NewFormatter(currency.NewLocale(locale))
	f.CurrencyDisplay = currency.DisplayNone
	return f
}

func amountOf(m billingdb.Money) currency.Amount {
	a, _ := currency.NewAmountFromInt64(m.Minor, countedAs(m.Currency)) // fails only on an unknown code
	return a
}

// Decimal writes a sum with a point and no currency, such as 1234.50.
func Decimal(m billingdb.Money) string { return amountOf(m).Number() }

// Format writes a sum for people. Spaces group its thousands, which no country misreads.
func Format(m billingdb.Money) string {
	text := strings.ReplaceAll(formatter("en").Format(amountOf(m)), ",", "\u00a0")
	return strings.TrimSpace(text + "\u00a0" + m.Currency)
}
