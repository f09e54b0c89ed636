package rules_test

import (
	"slices"
	"strings"
	"testing"

	"fieldgate/rules"
)

// outcome judges one inserted row without a height, and returns whether the condition selects it, and why it failed if it did.
func outcome(t *testing.T, condition string, status any) (selected bool, failure string) {
	t.Helper()
	push := treePush(tree(nil, values(1, status, nil)))
	push.Paths = slices.Values([]string{"DCIM/b [1].jpg", "DCIM/c 1.jpg"})
	found := must(ruleWhen(t, condition, "").Judge(push)).Violations
	if len(found) == 0 {
		return false, ""
	}
	return true, found[0].Error
}

func TestAConditionThatFailsOnAnEmptyFieldNamesItAndItsGuard(t *testing.T) {
	for _, condition := range []string{
		"H < 0", "0 <= H", "H > 0.5", "H >= new.fid", "H + 1 == 2", "1 - H == 2", "H * 2 == 2", "H / 2 == 2", "H % 2 == 0", "-H == 1",
		"H", "!H", "H && true", "false || H", "H ? true : false", "1 in H", "H[0] == 1", "H.a == 1", "size(H) > 0", "H.size() > 0",
		"int(H) == 1", "double(H) == 1.0", "string(H) == ''", "bool(H)", "bytes(H) == b''", "timestamp(H) < now", "now - duration(H) < now",
		"H.startsWith('a')", "'a'.endsWith(H)", "H.contains('a')", "H.matches('a')", "'a'.matches(H)", "H.trim().lowerAscii() == 'a'",
		"H.split(',').size() > 1", "'abc'.substring(1, H) == ''", "H.getFullYear() > 1", "H.exists(x, x == 1)",
		"project.count(H) == 0", "[H, new.fid].all(x, x > 0)", "['height'].exists(f, new[f] < 0)",
		"new.status != null && new.status < 'b' || H < 0", "H < 0 || new.status == 'b'", "(new.status == null ? H : 1) < 0",
		"old != null && old.height < 0 || H < 0",
	} {
		condition = strings.ReplaceAll(condition, "H", "new.height")
		selected, failure := outcome(t, condition, nil)
		if !selected || !strings.Contains(failure, `"height" is empty`) || !strings.Contains(failure, "new.height != null && (") {
			t.Errorf("%s: selected %v, with %q", condition, selected, failure)
		}
		if selected, failure := outcome(t, "new.height != null && ("+condition+")", nil); selected {
			t.Errorf("%s: the guard leaves %q", condition, failure)
		}
	}
}

func TestARefusalHasRoomForTheGuard(t *testing.T) {
	row := tree(nil, values(1, "a", nil))
	row.Columns = []rules.Column{treeColumns[0], treeColumns[1], {Name: "water pressure in bar"}}
	policy := load(t, `version: 1
rules: {name: no-negative-pressure, require: owner, when: 'new["water pressure in bar"] < 0', message: Check the gauge.}`)
	text := must(policy.Judge(treePush(row))).Explain()
	if want := `new["water pressure in bar"] != null && (…)`; !strings.Contains(text, want) {
		t.Errorf("want %s in %q", want, text)
	}
}

func TestARefusalNamesTheFeaturesThatAConditionFailedOn(t *testing.T) {
	text := must(ruleWhen(t, "new.height < 0", "").Judge(treePush(tree(nil, values(1, "leaning", nil))))).Explain()
	if !strings.Contains(text, `&& (…). At fault: "leaning"`) {
		t.Errorf("got %q", text)
	}
}

func TestAConditionThatFailsOnAValueNamesItsField(t *testing.T) {
	for condition, want := range map[string]string{
		"new.height == null && new.status < 0":          `"status" holds text`,
		"new.height == null && new.status < now":        "timestamp(new.status)",
		"new.fid * 1.5 > 2.0":                           "double(new.fid)",
		"timestamp(new.status) < now":                   `"status": "soon" is no date`,
		"new.height == null && 1 / layer.deleted > 100": "division by zero",
	} {
		if _, failure := outcome(t, condition, "soon"); !strings.Contains(failure, want) {
			t.Errorf("%s: got %q, want %q", condition, failure, want)
		}
	}
}

func TestTimestampReadsASecondThatGDALHasRoundedUpToSixty(t *testing.T) {
	for _, text := range []string{"2027-03-01T14:59:60.000Z", "2027-03-01T14:59:60", "2027-03-01T15:59:60+01:00"} {
		selected, failure := outcome(t, `timestamp(new.status) == timestamp("2027-03-01T15:00:00Z")`, text)
		if !selected || failure != "" {
			t.Errorf("%s: selected %v, with %q", text, selected, failure)
		}
	}
}

func TestTimestampReadsDatesAsClientsWriteThem(t *testing.T) {
	for want, spellings := range map[string][]string{
		"2027-03-01T00:00:00Z": {"2027-03-01", "2027/03/01"},
		"2027-03-01T14:30:00Z": {
			"2027-03-01T14:30", "2027-03-01T14:30Z", "2027-03-01T14:30:00", "2027-03-01T14:30:00.000", "2027-03-01T14:30:00.000Z",
			"2027-03-01 14:30:00", "2027-03-01T15:30:00.000+01:00", "2027-03-01T15:30+01:00", "2027/03/01 15:30:00+01", "2027/03/01 20:00:00+0530",
		},
		"2027-03-01T14:30:05.25Z": {"2027-03-01T14:30:05.250", "2027/03/01 09:30:05.250-05"},
	} {
		for _, text := range spellings {
			if selected, failure := outcome(t, "timestamp(new.status) != timestamp('"+want+"')", text); selected {
				t.Errorf("%s is not %s: %s", text, want, failure)
			}
		}
	}
	for _, text := range []string{"", "2027-02-30", "01/03/2027", "2027-03-01T25:00", "14:30"} {
		if _, failure := outcome(t, "timestamp(new.status) < now", text); !strings.Contains(failure, "is no date") {
			t.Errorf("%q: got %q", text, failure)
		}
	}
}

func TestAFileIsFoundByItsExactPath(t *testing.T) {
	for path, want := range map[string]bool{
		"DCIM/b [1].jpg": true, "./dcim/B [1].jpg": true, `DCIM\b [1].jpg`: true,
		"DCIM/c [1].jpg": false, "DCIM/*": false, "c 1.jpg": false, "!x": false, "[": false, "": false,
	} {
		if got, failure := outcome(t, "project.has_file(new.status)", path); got != want || failure != "" {
			t.Errorf("%q: got %v, %s", path, got, failure)
		}
	}
	for _, path := range []string{"DCIM/b [1].jpg", "b [1.jpg"} {
		if _, failure := outcome(t, "project.count(new.status) == 0", path); !strings.Contains(failure, "project.has_file(") {
			t.Errorf("counting %q: got %q", path, failure)
		}
	}
	suite := must(rules.ParseSuite([]byte(`version: 1
rules: {name: r, require: owner, changes: insert, when: '!project.has_file(new.photo)'}
tests:
  - {name: there, files: ["b [1].jpg"], push: {insert: trees, new: {photo: "b [1].jpg"}}, expect: admitted}
  - {name: sent along, push: [{add: "b [1].jpg"}, {insert: trees, new: {photo: "b [1].jpg"}}], expect: admitted}
  - {name: missing, files: ["b 1.jpg"], push: {insert: trees, new: {photo: "b [1].jpg"}}, expect: refused}`)))
	for _, c := range must(suite.Run(suite.Policy, treePush().Now)) {
		if !c.Passed {
			t.Errorf("%s: got %s", c.Name, c.Got)
		}
	}
}
