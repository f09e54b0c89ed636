package main

import (
	"fmt"

	"fieldgate/rules"
)

type rulesCmd struct {
	Default rulesDefaultCmd `cmd:"" help:"Print the built-in policy."`
	Replay  rulesReplayCmd  `cmd:"" help:"Judge past pushes by a draft, and show whose verdict would change."`
}

type rulesDefaultCmd struct{}

func (rulesDefaultCmd) Run() error {
	_, err := fmt.Print(rules.DefaultSource)
	return err
}
