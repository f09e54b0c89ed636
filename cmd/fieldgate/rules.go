package main

import (
	"encoding/json"
	"fmt"
	"os"
	"time"

	"fieldgate/gateway/policy"
	"fieldgate/rules"
)

type rulesCmd struct {
	Default rulesDefaultCmd `cmd:"" help:"Print the built-in policy."`
	Check   rulesCheckCmd   `cmd:"" help:"List every mistake in a rules file, or say what its rules mean."`
	Test    rulesTestCmd    `cmd:"" help:"Run your own cases against a rules file."`
	Replay  rulesReplayCmd  `cmd:"" help:"Judge past pushes by a draft, and show whose verdict would change."`
}

type rulesDefaultCmd struct {
	JSON bool `help:"Print one JSON object."`
}

func (c rulesDefaultCmd) Run() error {
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(map[string]any{"source": rules.DefaultSource, "rules": rules.Default().Rules()})
	}
	_, err := fmt.Print(rules.DefaultSource)
	return err
}

type rulesFileArgs struct {
	File string `arg:"" help:"The YAML file."`
	JSON bool   `help:"Print one JSON object."`
}

func (a rulesFileArgs) print(report policy.CheckReport) error {
	if err := report.Print(os.Stdout, a.JSON); err != nil || report.OK {
		return err
	}
	os.Exit(1) // the report has said why
	return nil
}

type rulesCheckCmd struct{ rulesFileArgs }

func (c rulesCheckCmd) Run() error { return c.print(policy.CheckRulesFile(c.File)) }

type rulesTestCmd struct{ rulesFileArgs }

func (c rulesTestCmd) Run() error { return c.print(policy.RunCases(c.File, time.Now())) }
