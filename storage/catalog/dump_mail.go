package catalog

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
)

// FirstFormatWithoutLinks is the first whose dumps leave out mail that holds a link.
const FirstFormatWithoutLinks = 24

// OutboxInDump returns the rows of a dump's outbox, as text.
func OutboxInDump(dump io.Reader) (rows []string, err error) {
	unzipped, err := gzip.NewReader(dump)
	if err != nil {
		return nil, err
	}
	lines := json.NewDecoder(unzipped)
	for heading := (dumpHeading{}); heading.Rows == nil; {
		var line json.RawMessage
		err := lines.Decode(&line)
		switch {
		case err != nil:
		case line[0] != '[':
			err = json.Unmarshal(line, &heading)
		case heading.Table == "outbox":
			rows = append(rows, string(line))
		}
		if err != nil {
			return nil, errors.Join(errors.New("the dump is damaged"), err)
		}
	}
	return rows, nil
}
