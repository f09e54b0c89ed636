package api

import (
	"encoding/json"
	"strings"
	"testing"

	"fieldgate/gateway/core"
	"fieldgate/gateway/push"
)

func TestAListOfFilesIsNotDecodedPastTheLimit(t *testing.T) {
	for listed, refused := range map[int]bool{push.MaxFiles: false, 4 * push.MaxFiles: true} {
		var in pushBody
		err := json.Unmarshal([]byte(`{"changes":{"updated":null,"added":[`+strings.Repeat("{},", listed-1)+`{}]}}`), &in)
		if core.IsProblem(err, core.Invalid) != refused || len(in.Changes.Added) != push.MaxFiles {
			t.Errorf("of %d files %d were decoded, with the error %v", listed, len(in.Changes.Added), err)
		}
	}
}
