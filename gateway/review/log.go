package review

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// maxLogged bounds each list in a decision's findings. Its waiver still covers them all.
const maxLogged = 1000

// Findings is what a decision rests on.
type Findings struct {
	rules.Verdict
	Faults  []rules.Fault      `json:"faults,omitempty"`  // of an invalid push
	Omitted int                `json:"omitted,omitempty"` // how many of the above were cut off
	Final   bool               `json:"final,omitempty"`   // a broken rule allows no release
	Release catalog.DecisionID `json:"release,omitempty"` // the refusal whose release let this push through
}

// FindingsOf reads a decision's findings.
func FindingsOf(d decisiondb.Decision) (f Findings, err error) {
	var stored storedFindings
	err = json.Unmarshal([]byte(d.Findings), &stored)
	for i := range min(len(stored.RowIDs), len(stored.Violations)) {
		stored.Violations[i].RowKeys = stored.RowIDs[i]
	}
	return stored.Findings, err
}

// storedFindings adds what the API and webhooks leave out.
type storedFindings struct {
	Findings
	RowIDs [][]string `json:"row_ids,omitempty"` // by violation, for the first few
}

// maxWithRowIDs bounds the size of storedFindings.
const maxWithRowIDs = 20

// RuleNames returns each rule that the findings name, once.
func (f Findings) RuleNames() (names []string) {
	for _, v := range slices.Concat(f.Violations, f.Warnings) {
		if !slices.Contains(names, v.Rule) {
			names = append(names, v.Rule)
		}
	}
	return names
}

func (f Findings) encode() (string, error) {
	f.Final = !releasable(f.Violations)
	f.Violations = cut(f.Violations, maxLogged, &f.Omitted)
	f.Warnings = cut(f.Warnings, maxLogged, &f.Omitted)
	f.Faults = cut(f.Faults, maxLogged, &f.Omitted)
	stored := storedFindings{Findings: f}
	for _, v := range cut(f.Violations, maxWithRowIDs, new(int)) {
		stored.RowIDs = append(stored.RowIDs, v.RowKeys)
	}
	encoded, err := json.Marshal(stored)
	return string(encoded), err
}

func cut[T any](list []T, most int, omitted *int) []T {
	*omitted += max(0, len(list)-most)
	return list[:min(len(list), most)]
}

// entry is a verdict on its way into the log.
type entry struct {
	outcome  decisiondb.Outcome
	revision string
	findings Findings
	cause    string // of a refusal; equal for its repeats
	waiver   []byte
	noRoom   bool
}

func (e entry) decision(c Case) (d decisiondb.Decision, err error) {
	d = decisiondb.Decision{
		Project: c.Project.ID, UserID: c.Pusher.ID, User: c.Pusher.Name, Role: c.Role.String(), UserAgent: c.Pusher.UserAgent,
		Base: c.Project.Version, Outcome: e.outcome, Revision: e.revision, Uploaded: c.Uploaded,
		DeviceID: c.Pusher.DeviceID, Session: c.Pusher.Session, NoRoom: e.noRoom, NoDevice: c.NoDevice,
	}
	// The form has told its user, and no device waits. Only someone who cannot release it themselves needs an owner.
	if c.NoDevice && (e.outcome == decisiondb.Invalid || e.outcome == decisiondb.Refused && c.Role == rules.Owner) {
		d.Answer = decisiondb.AnswerDismissed
	}
	d.Findings, err = e.findings.encode()
	return d, err
}

// log adds a new decision, and announces it.
func (s *Service) log(tx *catalog.Tx, c Case, e entry) (decisiondb.Decision, error) {
	d, err := e.decision(c)
	if err != nil {
		return d, err
	}
	for err = catalog.ErrTaken; errors.Is(err, catalog.ErrTaken); {
		d.ID = catalog.DecisionID(rand.Text()[:8])
		err = decisiondb.AddDecision(tx, d, e.findings.RuleNames(), e.cause, e.waiver)
	}
	if err != nil {
		return d, err
	}
	return d, s.announce(tx, c.Project, d, e.findings)
}
