package main

import (
	"fmt"

	"fieldgate/rules"
)

type rulesCmd struct {
	Default rulesDefaultCmd `cmd:"" help:"Print the built-in policy."`
}

type rulesDefaultCmd struct{}

func (rulesDefaultCmd) Run() error {
	_, err := fmt.Print(rules.DefaultSource)
	return err
}
