package push

import (
	"context"
	"encoding/json"

	"fieldgate/diffcheck"
	"fieldgate/gateway/review"
	"fieldgate/rules"
)

// judge returns the refusal of an inspected push, if the rules have one.
func (s *Service) judge(ctx context.Context, p *plan) error {
	facts, err := p.facts()
	if err != nil {
		return err
	}
	verdict := s.Policy.Judge(facts)
	if !verdict.Admitted() {
		// Auto-sync sends the same again and again. From now on it is refused before the upload.
		if err := s.keep(context.WithoutCancel(ctx), p, p.edits...); err != nil {
			return err
		}
	}
	return refusal(verdict)
}

func refusal(verdict rules.Verdict) error {
	if verdict.Admitted() {
		return nil
	}
	return &RefusedError{Verdict: verdict}
}

// facts returns what is known of the push so far, in the terms of the rules.
func (p *plan) facts() (rules.Push, error) {
	facts := rules.Push{Project: p.project.FullName(), User: rules.User{Name: p.actor.Name, Role: p.project.Role()}, Now: p.now}
	for _, e := range p.edits {
		file := rules.File{Path: e.Path, Change: e.change, Size: e.size(), OldSize: e.old.Size}
		if e.found.Report != "" {
			var report diffcheck.Report
			if err := json.Unmarshal([]byte(e.found.Report), &report); err != nil {
				return facts, err
			}
			file.Contents = review.Facts(report)
		}
		facts.Files = append(facts.Files, file)
	}
	return facts, nil
}
