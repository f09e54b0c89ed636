package harness

import (
	"testing"

	"fieldgate/e2e/testenv"
)

// WithMail sends the server's mail to m, and makes its own address its --url, so that links in mails open.
func WithMail(t testing.TB, m *testenv.SMTP) Config {
	t.Helper()
	address := testenv.FreeAddress(t)
	return Config{Env: []string{
		"FIELDGATE_LISTEN=" + address, "FIELDGATE_URL=http://" + address,
		"FIELDGATE_SMTP=smtp://" + testenv.SMTPUser + "@" + m.Address, "FIELDGATE_SMTP_PASSWORD=" + testenv.SMTPPassword,
		"FIELDGATE_SMTP_FROM=Fieldgate <maps@example.org>",
	}}
}

// WantNoMoreMail wants none unread once all that was queued has come.
func (w *Workspace) WantNoMoreMail(t *testing.T, mail *testenv.SMTP) {
	t.Helper()
	last := Unique("last") + "@example.com"
	w.InviteByLink(t, last, "reader")
	mail.WaitFor(t, last)
	if unread := mail.Unread(); len(unread) > 0 {
		t.Errorf("other mail: %v", unread)
	}
}
