package event

import (
	"encoding/json"

	"fieldgate/gateway/link"
	"fieldgate/storage/catalog"
)

const mailKind = "mail"

// Message is a mail in plain text.
type Message struct {
	To      string `json:"to"` // one bare address
	Subject string `json:"subject"`
	Body    string `json:"body"`
}

// Mailing is how services send mail.
type Mailing struct {
	Site    link.Site // for links in mails; never empty if Enabled
	Enabled bool      // the operator has named an SMTP server
}

// Send queues a message, which leaves after the commit. Without an SMTP server or an address it does nothing.
func (m Mailing) Send(tx *catalog.Tx, message Message) error {
	if !m.Enabled || message.To == "" {
		return nil
	}
	payload, err := json.Marshal(message)
	if err != nil {
		return err
	}
	return tx.Enqueue(mailKind, string(payload))
}
