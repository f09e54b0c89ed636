package rules_test

import (
	"errors"
	"strings"
	"testing"
)

func TestOneCallInAConditionCannotRunForLong(t *testing.T) {
	for condition, length := range map[string]int{
		`new.Status.matches("[ab]{1000}c")`: 60_000,
		`matches("a", new.Status)`:          3000,
	} {
		push := treePush(tree(nil, values(1, strings.Repeat("a", length), nil)))
		verdict, err := ruleWhen(t, condition, "").Judge(push)
		if err != nil || len(verdict.Violations) != 1 || !strings.Contains(verdict.Violations[0].Error, "too long for this use") {
			t.Errorf("%s: got %+v, %v", condition, verdict, err)
		}
	}
}

func TestLimitedCallsGiveTheirUsualResults(t *testing.T) {
	const condition = `new.Status.matches("^o.en$") && !matches("x", new.Status) && new.Status.indexOf("e") == 2 &&
		new.Status.lastIndexOf("p", 3) == 1 && new.Status.split("p") == ["o", "en"] && "a,b,c".split(",", 2).size() == 2`
	verdict, err := ruleWhen(t, condition, "").Judge(treePush(tree(nil, values(1, "open", nil))))
	if err != nil || len(verdict.Violations) != 1 || verdict.Violations[0].Error != "" {
		t.Errorf("got %+v, %v", verdict, err)
	}
}

func TestJudgingStopsWhileAFailureIsExplained(t *testing.T) {
	push, late, pauses := treePush(tree(nil, values(1, "open", nil))), errors.New("too late"), 0
	push.Pause = func() error {
		if pauses++; pauses == 80 { // the first evaluation has ended by then
			return late
		}
		return nil
	}
	condition := "[" + strings.Repeat("1,", 50) + `1].exists(i, new.Status.matches("x")) || new.height < 0`
	if _, err := ruleWhen(t, condition, "").Judge(push); !errors.Is(err, late) {
		t.Errorf("got %v after %d pauses", err, pauses)
	}
}

func TestJudgingStopsInTheMiddleOfACondition(t *testing.T) {
	for _, call := range []string{`matches("x")`, `indexOf("x") > 0`, `lastIndexOf("x", 1) > 0`, `split("x") == []`} {
		push, late, pauses := treePush(tree(nil, values(1, "open", nil))), errors.New("too late"), 0
		push.Pause = func() error {
			if pauses++; pauses == 20 { // more than one row of one file makes outside its condition
				return late
			}
			return nil
		}
		condition := "[" + strings.Repeat("1,", 50) + "1].exists(i, new.Status." + call + ")"
		if _, err := ruleWhen(t, condition, "").Judge(push); !errors.Is(err, late) || pauses != 20 {
			t.Errorf("%s: got %v after %d pauses", call, err, pauses)
		}
	}
}
