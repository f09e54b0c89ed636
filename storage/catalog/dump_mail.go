package catalog

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
)

// firstFormatWithoutLinks is the first whose dumps leave out mail that holds a link.
const firstFormatWithoutLinks = 24

// MayHoldLinks reports whether the backup's queued mail may hold links in the clear.
func (b Backup) MayHoldLinks() bool { return b.Format < firstFormatWithoutLinks }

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

// EndMailedLink ends the link that has this token, and drops its mail if that is still queued.
// An invitation stays, and can be sent again.
func (t *Tx) EndMailedLink(token, hash string) error {
	if err := t.DeletePasswordLink(hash); err != nil {
		return err
	}
	if err := t.revoke(`UPDATE invitations SET mail_hash = NULL WHERE mail_hash = ?`, hash); err != nil {
		return err
	}
	return t.exec(`DELETE FROM outbox WHERE secret AND replace(payload, ?, '') <> payload`, token)
}
