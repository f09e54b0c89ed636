package diffcheck

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func applyUnderCheck(ctx context.Context, t *testing.T, check string) error {
	base := plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, n CHECK ("+check+"))")
	result, err := Apply(ctx, bytes.NewReader(base), diffOf(t, insertInto("t", 1, 20_000)))
	if err != nil {
		return err
	}
	return result.Close()
}

func TestOneCallInAFilesSQLCannotRunForLong(t *testing.T) {
	const long, half = "hex(zeroblob(n))", "hex(zeroblob(n / 2)) || '1'"
	for name, call := range map[string]string{
		"instr":      "instr(" + long + ", " + half + ")",
		"replace":    "replace(" + long + ", " + half + ", '')",
		"trim":       "trim(" + long + ", " + half + ")",
		"json_patch": "json_patch(json_object('a', " + long + "), json_object('b', " + half + "))",
		"like":       "hex(zeroblob(n * 20)) LIKE '%' || hex(zeroblob(400)) || '1'",
		"glob":       "hex(zeroblob(n * 20)) GLOB '*' || hex(zeroblob(400)) || '1'",
	} {
		t.Run(name, func(t *testing.T) {
			wantError[*ConflictError](t, applyUnderCheck(t.Context(), t, "("+call+") IS NOT NULL"), name+"() on values")
		})
	}
}

func TestLimitedFunctionsGiveWhatSQLiteGives(t *testing.T) {
	check := `instr(n, '00') = 2 AND replace(n, '0', 'é') = '2éééé' AND trim(n, '0') = '2' AND trim(' a ') = 'a'
		AND n LIKE '2%' AND n NOT GLOB '3*' AND 'a%' LIKE 'A!%' ESCAPE '!' AND length(n) = 5 AND hex('a') = '61'
		AND instr(NULL, n) IS NULL AND typeof(substr(x'0102', 2)) = 'blob' AND printf('%d-%s', n, 'x') = '20000-x'
		AND json_array(json_patch('{}', '{"a":1}')) = '[{"a":1}]'`
	if err := applyUnderCheck(t.Context(), t, "("+check+") IS TRUE"); err != nil {
		t.Error(err)
	}
	wantError[*ConflictError](t, applyUnderCheck(t.Context(), t, "n LIKE '3%'"), "")
}

func TestAFilesSQLStopsBetweenTwoCallsOfOneExpression(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// Only calls that are each a chance to stop can make this many pauses: the expression has no jump.
	pauses := 0
	ctx = WithPause(ctx, func() {
		if pauses++; pauses == 300 {
			cancel()
		}
	})
	err := applyUnderCheck(ctx, t, strings.Repeat("length(hex(zeroblob(n))) + ", 400)+"1")
	if !errors.Is(err, context.Canceled) || pauses > 310 {
		t.Errorf("got %v after %d pauses", err, pauses)
	}
}

func TestAValuePastTheLimitIsRefusedWithTheLimit(t *testing.T) {
	before := plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, v)")
	after := gpkgtest.Edit(t, before, "INSERT INTO t VALUES (1, zeroblob(33 << 20))")
	_, err := Compare(t.Context(), bytes.NewReader(before), bytes.NewReader(after))
	wantError[*InvalidError](t, err, "32 MiB")
}
