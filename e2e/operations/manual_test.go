package operations_test

import (
	"cmp"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func readText(t *testing.T, path string) string {
	return string(harness.Must(os.ReadFile(filepath.Join(testenv.Root(), path)))(t))
}

// firstGroups returns what the pattern's group matches in text, sorted, each once.
func firstGroups(pattern, text string) []string {
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found[match[1]] = true
	}
	return slices.Sorted(maps.Keys(found))
}

// The test stands in for three things: the port, the password that a reader copies, and pip, which installed this client already.
func TestTheREADMEsCommandsGiveAnAdmittedAndARefusedPush(t *testing.T) {
	t.Parallel()
	blocks := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(readText(t, "README.md"), -1)
	targets := firstGroups(`(?m)^make (\w+)`, blocks[0][1])
	recipes := harness.Must(exec.CommandContext(t.Context(), "make", append([]string{"--dry-run", "-C", testenv.Root()}, targets...)...).Output())(t)
	s := harness.StartServer(t, harness.Config{Args: strings.Fields(firstGroups(`bin/fieldgate serve (.*)`, string(recipes))[0])})

	install := regexp.MustCompile(`python3 -m venv .* pip install -q (\S+)`)
	harness.WantWords(t, readText(t, "e2e/requirements.txt"), install.FindStringSubmatch(blocks[1][1])[1])
	script := strings.NewReplacer("http://127.0.0.1:8080", s.URL, "PASSWORD=...", "PASSWORD="+firstGroups(`demo-editor  (\S+)`, s.Output())[0]).
		Replace(install.ReplaceAllLiteralString(blocks[1][1], ""))
	shell := exec.CommandContext(t.Context(), "bash", "-e", "-c", script)
	shell.Env = []string{"PATH=" + filepath.Dir(testenv.Python(t)) + ":" + os.Getenv("PATH"), "TMPDIR=" + t.TempDir() + "/"}
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	harness.WantWords(t, string(output), firstGroups(`# refused: (.*)`, script)[0])
	head := (&harness.Workspace{Name: "demo", Owner: s.Admin(t), Server: s}).Project(t, "survey").Head(t)
	if head.File(t, "notes.txt"); head.Version != "v2" {
		t.Errorf("the project is at %s, want the one admitted push", head.Version)
	}
}

func TestTheSettingsReferenceAgreesWithTheHelp(t *testing.T) {
	t.Parallel()
	help, _ := harness.Run(t, []string{"COLUMNS=1000"}, "serve", "--help")
	_, reference, _ := strings.Cut(readText(t, "docs/operations.md"), "\n## Settings")
	reference, _, _ = strings.Cut(reference, "\n## ")
	rows := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\|(.*?)\|(.*?)\|`).FindAllStringSubmatch(reference, -1) {
		for _, flag := range firstGroups("`(--[a-z0-9-]+)`", row[1]) {
			rows[flag] = row[2]
		}
	}
	if listed, want := slices.Sorted(maps.Keys(rows)), firstGroups(`(?m)^ +(--[a-z0-9-]+)`, help); !slices.Equal(listed, want) {
		t.Errorf("docs/operations.md lists\n%v, and --help\n%v", listed, want)
	}
	for _, match := range regexp.MustCompile(`(?m)^ +(--[a-z0-9-]+).*\(default: ([^ )]+)\)`).FindAllStringSubmatch(help, -1) {
		if !strings.Contains(rows[match[1]], "`"+match[2]+"`") {
			t.Errorf("the default of %s is %s, and docs/operations.md says%s", match[1], match[2], rows[match[1]])
		}
	}
	for _, variable := range firstGroups(`(FIELDGATE_\w+)=`, readText(t, "packaging/fieldgate.env")) {
		harness.WantWords(t, help, variable)
	}
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	pages := append(harness.Must(fs.Glob(os.DirFS(testenv.Root()), "docs/*.md"))(t), "README.md")
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, page := range pages {
		if page != "README.md" {
			harness.WantWords(t, readText(t, "README.md"), "("+page+")")
		}
		for _, target := range firstGroups(`\]\(([^):]+)\)`, readText(t, page)) {
			file, anchor, _ := strings.Cut(target, "#")
			file = filepath.Join(filepath.Dir(page), cmp.Or(file, filepath.Base(page)))
			if _, err := os.Stat(filepath.Join(testenv.Root(), file)); err != nil {
				t.Errorf("%s links to %s: %v", page, target, err)
			} else if anchor != "" && !slices.ContainsFunc(firstGroups(`(?m)^#+ (.*)`, readText(t, file)), func(heading string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-") == anchor
			}) {
				t.Errorf("%s links to %s, which has no such heading", page, target)
			}
		}
	}
}
