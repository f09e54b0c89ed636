package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"fieldgate/gateway"
	"fieldgate/gateway/decision"
	"fieldgate/rules"
)

type rulesReplayCmd struct {
	storageFlags
	File    string `arg:"" help:"The draft of the server's rules file."`
	Rules   string `placeholder:"FILE" help:"Compare with this file, the one in force (default: with the verdicts that were logged)."`
	Since   moment `placeholder:"WHEN" help:"Only pushes since then: a date such as 2026-05-31 (UTC), an RFC 3339 time, or an age such as 30d or 12h."`
	Project string `placeholder:"WORKSPACE/NAME" help:"Only pushes to this project."`
	JSON    bool   `help:"Print one JSON object."`
}

func (c rulesReplayCmd) Run(ctx context.Context) (err error) {
	draft := decision.ServerDraft{Project: c.Project, Since: time.Time(c.Since)}
	if draft.Draft, err = readPolicy(c.File); err != nil {
		return err
	}
	baseline := "the verdicts that were logged (name the file in force with --rules to compare with that)"
	if c.Rules != "" {
		baseline = c.Rules
		if draft.InForce, err = readPolicy(c.Rules); err != nil {
			return err
		}
	}
	replay, err := gateway.Replay(ctx, c.config(), draft)
	if err != nil {
		return err
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(struct {
			Baseline string `json:"baseline,omitempty"`
			decision.Replay
		}{c.Rules, replay})
	}
	_, err = fmt.Printf("%s, compared with %s.\n\n%s", c.File, baseline, replay.Text())
	return err
}

func readPolicy(file string) (*rules.Policy, error) {
	source, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	policy, err := rules.Parse(source)
	if err != nil {
		return nil, fmt.Errorf("cannot load the rules file %s:\n%w", file, err)
	}
	return policy, nil
}

// moment is a flag that names a time, or how long ago it was.
type moment time.Time

func (m *moment) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if at, err := time.Parse(layout, string(text)); err == nil {
			*m = moment(at)
			return nil
		}
	}
	if number, inDays := strings.CutSuffix(string(text), "d"); inDays {
		if days, err := strconv.ParseUint(number, 10, 16); err == nil {
			*m = moment(time.Now().AddDate(0, 0, -int(days)))
			return nil
		}
	}
	age, err := time.ParseDuration(string(text))
	if err != nil || age < 0 {
		return fmt.Errorf("%q is neither a date such as 2026-05-31 nor an age such as 30d", text)
	}
	*m = moment(time.Now().Add(-age))
	return nil
}
