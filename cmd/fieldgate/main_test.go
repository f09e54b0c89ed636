package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

// kong's own naming would make FIELDGATE_S_3_ENDPOINT of --s3-endpoint.
func TestEveryFlagIsAlsoAVariable(t *testing.T) {
	parser := kong.Must(&commands{}, kong.DefaultEnvars("FIELDGATE"))
	for _, command := range parser.Model.Leaves(false) {
		for _, flag := range slices.Concat(command.AllFlags(false)...) {
			want := "FIELDGATE_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
			if flag.Name != "help" && !slices.Equal(flag.Envs, []string{want}) {
				t.Errorf("%s --%s is read from %v, want %s", command.Name, flag.Name, flag.Envs, want)
			}
		}
	}
}
