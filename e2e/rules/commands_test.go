package rules_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestTheRulesCommandsDoWhatTheManualSays(t *testing.T) {
	manual, err := os.ReadFile("../../docs/rules-testing.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(manual), -1)
	example, failure := blocks[0][1], blocks[1][1]
	dir := t.TempDir()
	// run saves the text under the name, and runs the command on it, with and without --json.
	run := func(command, name, text string, wantStatus int, want ...string) {
		t.Helper()
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		output, status := harness.Run(t, nil, "rules", command, path)
		harness.WantWords(t, strings.ReplaceAll(output, dir+string(filepath.Separator), ""), want...)
		output, jsonStatus := harness.Run(t, nil, "rules", command, "--json", path)
		var report struct{ OK bool }
		if err := json.Unmarshal([]byte(output), &report); err != nil || status != wantStatus || jsonStatus != wantStatus || report.OK != (status == 0) {
			t.Errorf("rules %s %s: status %d and %d, want %d: %v\n%s", command, name, status, jsonStatus, wantStatus, err, output)
		}
	}

	run("test", "rules.yaml", strings.Replace(example, "expect: refused\n    by: hydrants-fixed", "expect: admitted", 1), 1, failure, "4 passed, 1 failed")
	run("test", "rules.yaml", example, 0, "5 passed, 0 failed")
	policy, cases, _ := strings.Cut(example, "tests:")
	run("test", "alone.yaml", policy, 1, "alone.yaml:1:1: there is nothing to test")
	run("test", "cases.yaml", "rules_file: alone.yaml\ntests:"+cases, 0, "5 passed")
	run("test", "cases.yaml", "rules_file: gone.yaml\ntests:"+cases, 1, "gone.yaml", "no such file")
	run("check", "typos.yaml", strings.NewReplacer("move", "mvoe", "file.size", "file.sise").Replace(policy), 1,
		`typos.yaml:7:23: unknown change "mvoe"; did you mean "move"?`, `typos.yaml:15:11: unknown name "file.sise"`)
	run("check", "counts.yaml", strings.Replace(policy, "file.size", "project.count(new.photo)", 1), 0,
		"counts.yaml:15:24: warning:", "project.has_file(")

	builtIn, _ := harness.Run(t, nil, "rules", "default")
	run("check", "default.yaml", builtIn, 0, "qgis-project: Only writers and owners may", "default.yaml is valid")
	output, _ := harness.Run(t, nil, "rules", "default", "--json")
	var described struct{ Source string }
	if err := json.Unmarshal([]byte(output), &described); err != nil || described.Source != builtIn {
		t.Errorf("rules default --json: %v\n%s", err, output)
	}
}
