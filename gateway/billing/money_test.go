package billing

import (
	"strings"
	"testing"

	"github.com/bojanz/currency"

	"fieldgate/storage/catalog/billingdb"
)

func TestAmountsAreReadAsPeopleWriteThem(t *testing.T) {
	for typed, want := range map[string]string{
		"EUR 1234.50": "1234.50", "EUR 1,234.50": "1234.50", "EUR 1.234,50": "1234.50", "EUR 1 234,5": "1234.50",
		"CHF 1'234.50": "1234.50", "EUR 1\u202f234": "1234.00", "INR 1,23,456.70": "123456.70", "eur  19.99 ": "19.99",
		"EUR 1.234.567": "1234567.00", "EUR 0,05": "0.05", "EUR 0": "0.00", " 0": "0.00", "JPY 1,234": "1234", "JPY 1.000": "1000",
		"JPY 500.00": "500", "KWD 1.234": "1.234", "KWD 1,234.5": "1234.500", "USD 9999999999999.99": "9999999999999.99",
	} {
		code, amount, _ := strings.Cut(typed, " ")
		got, err := parseMoney(amount, code)
		if err != nil || Decimal(got) != want {
			t.Errorf("%q is read as %s (%v), want %s", typed, Decimal(got), err, want)
		}
		for _, shown := range []string{Decimal(got), strings.TrimSuffix(Format(got), got.Currency)} {
			if again, err := parseMoney(shown, code); err != nil || again != got {
				t.Errorf("%q is shown as %q, which is read as %v (%v)", typed, shown, again, err)
			}
		}
	}
}

func TestADoubtfulAmountIsRefusedWithItsCause(t *testing.T) {
	for typed, want := range map[string]string{
		"EUR 1,234": "thousands or decimals", "EUR 1.000": "thousands or decimals", "KWD 1,234": "thousands or decimals",
		"EUR 0.125": "more decimals", "JPY 10.5": "more decimals", "EUR -5": "negative", "EUR 99999999999999": "too large",
		"EUR ": "not a sum", "EUR 1e3": "not a sum", "EUR 12,34.50": "not a sum", "EUR 1.234.50": "not a sum", "EUR 5.": "not a sum",
		"EUR €5": "not a sum", "EUR 1 2": "not a sum", "EUR 1,234.567,8": "not a sum", "€ 5": "currency", " 5": "currency",
	} {
		code, amount, _ := strings.Cut(typed, " ")
		if got, err := parseMoney(amount, code); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is read as %v (%v), want an error with %q", typed, got, err, want)
		}
	}
}

// Sums are stored in minor units, so a new release of the library must not move a currency's point.
func TestAStoredSumKeepsItsValueInEveryCurrency(t *testing.T) {
	for _, code := range append(currency.GetCurrencyCodes(), "", "BGN", "ZZZ") {
		want := "12345.67"
		switch {
		case code == "":
		case strings.Contains("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF", code):
			want = "1234567"
		case strings.Contains("BHD IQD JOD KWD LYD OMR TND", code):
			want = "1234.567"
		}
		if got := Decimal(billingdb.Money{Minor: 1234567, Currency: code}); got != want {
			t.Errorf("1234567 minor units of %q are %s, want %s", code, got, want)
		}
	}
}
