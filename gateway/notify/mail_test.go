package notify

import (
	"context"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"fieldgate/e2e/testenv"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/jobdb"
)

const site = "https://maps.example.org"

// office is an outbox with a clock that the test moves, and a mail server.
type office struct {
	*Sender
	t    *testing.T
	smtp *testenv.SMTP
	now  time.Time
}

func newOffice(t *testing.T) *office {
	o := &office{t: t, smtp: testenv.StartSMTP(t), now: time.Now()}
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), func() time.Time { return o.now })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	config := SMTPConfig{URL: "smtp://" + testenv.SMTPUser + "@" + o.smtp.Address, Password: testenv.SMTPPassword, From: "Maps <maps@example.org>"}
	if o.Sender, err = NewMailSender(t.Context(), c, config, site, slog.New(slog.DiscardHandler)); err != nil {
		t.Fatal(err)
	}
	return o
}

func (o *office) write(work func(*catalog.Tx) error) {
	o.t.Helper()
	if err := o.catalog.Write(o.t.Context(), work); err != nil {
		o.t.Fatal(err)
	}
}

func (o *office) queue(m Message) {
	o.write(func(tx *catalog.Tx) error { return Mailing{Site: site, Enabled: true}.Send(tx, m) })
}

// after moves the clock, drains the outbox, and wants so many mails to have arrived in all, and the next one due in that time (or none).
func (o *office) after(wait time.Duration, arrived int, nextIn time.Duration) {
	o.t.Helper()
	o.now = o.now.Add(wait)
	if _, err := o.drain(o.t.Context()); err != nil {
		o.t.Fatal(err)
	}
	o.write(func(tx *catalog.Tx) error {
		due, err := jobdb.NextDue(tx, mailKind)
		if got := len(o.smtp.Unread()); got != arrived || due.IsZero() != (nextIn == none) || nextIn != none && due.Sub(tx.Now) != nextIn {
			o.t.Fatalf("%d mails arrived and the next is due at %v, now %v; want %d, and in %v", got, due, tx.Now, arrived, nextIn)
		}
		return err
	})
}

const none = time.Duration(-1)

var hello = Message{To: "crew@example.org", Subject: "Hello", Body: "Hello"}

func TestUsersTextStaysTextInAMail(t *testing.T) {
	o := newOffice(t)
	body := "<b>Žofie</b> =41\n.\nRCPT TO:<other@example.org>\n" + strings.Repeat("long", 500) + "\n"
	o.queue(Message{To: hello.To, Subject: "Žofie\r\nBcc: other@example.org", Body: body})
	o.queue(Message{To: hello.To, Subject: "=?utf-8?q?=41?=", Body: "x"})
	o.queue(Message{To: hello.To + "\r\nBcc: other@example.org"})
	o.queue(Message{To: hello.To + ", other@example.org"})
	o.after(0, 2, none)

	m := o.smtp.WaitFor(t, hello.To)
	if len(m.To) != 1 || m.Header.Get("Bcc") != "" || m.Subject != "Žofie Bcc: other@example.org" || m.Body != body ||
		!strings.HasPrefix(m.Header.Get("Content-Type"), "text/plain") {
		t.Errorf("got %q", m)
	}
	if m := o.smtp.WaitFor(t, hello.To); !strings.Contains(m.Subject, "=41") {
		t.Errorf("the subject was decoded to %q", m.Subject)
	}
}

func TestAFailedMailIsTriedAtGrowingIntervalsAndSentOnce(t *testing.T) {
	o := newOffice(t)
	o.smtp.Refuse(451, 451)
	o.queue(hello)
	o.after(0, 0, 2*time.Second)
	o.after(time.Second, 0, time.Second)
	o.after(time.Second, 0, 4*time.Second)
	o.after(4*time.Second, 1, none)
}

func TestAMailIsGivenUpAfterADayOrWhenRefusedForGood(t *testing.T) {
	o := newOffice(t)
	o.smtp.RefuseRecipient("550 5.1.1 User unknown")
	o.queue(hello)
	o.after(0, 0, none)
	o.smtp.Refuse(451, 451)
	o.queue(hello)
	o.after(23*time.Hour, 0, firstWait)
	o.after(time.Hour, 0, none)
}

func TestAClaimedMailIsLeftAloneUntilItsLeaseIsOver(t *testing.T) {
	o := newOffice(t)
	o.queue(hello)
	o.write(func(tx *catalog.Tx) error {
		_, err := jobdb.ClaimDelivery(tx, mailKind, leaseTime)
		return err
	})
	o.after(0, 0, leaseTime)
	o.after(leaseTime, 1, none)
}

func TestSendersThatShareAnOutboxSendEachMailOnce(t *testing.T) {
	o := newOffice(t)
	for range 12 {
		o.queue(hello)
	}
	var senders sync.WaitGroup
	for range 4 {
		senders.Go(func() {
			if _, err := o.drain(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()
	o.after(0, 12, none)
}

func TestOnlyACommitOfMailWakesTheSender(t *testing.T) {
	o := newOffice(t)
	enqueued := o.catalog.Enqueued()
	woken := func() bool {
		select {
		case <-enqueued:
			return true
		default:
			return false
		}
	}
	o.write(func(tx *catalog.Tx) error { return Mailing{}.Send(tx, hello) })
	failed := o.catalog.Write(t.Context(), func(tx *catalog.Tx) error {
		_ = Mailing{Enabled: true}.Send(tx, hello)
		return catalog.ErrTaken
	})
	o.after(0, 0, none)
	if failed == nil || woken() {
		t.Fatal("woken with nothing to send")
	}
	if o.queue(hello); !woken() {
		t.Error("not woken")
	}
}

func TestStoppingHangsUpOnASilentServerAndKeepsTheMail(t *testing.T) {
	o := newOffice(t)
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	server, err := SMTPConfig{URL: "smtp://" + silent.Addr().String(), From: "maps@example.org"}.parse(site)
	if err != nil {
		t.Fatal(err)
	}
	stuck := *o.Sender
	stuck.deliver = server.deliver
	o.queue(hello)

	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = stuck.Run(ctx) })
	if conn, err := silent.Accept(); err == nil {
		defer conn.Close()
	}
	stop()
	running.Wait()
	o.after(0, 1, none)
}

func TestMailToAnotherMachineIsEncryptedUnlessAskedOtherwise(t *testing.T) {
	for address, want := range map[string]smtpServer{
		"smtp://mail.example.org":                 {port: "587", startTLS: true},
		"smtps://mail.example.org":                {port: "465", tls: true},
		"smtp://mail.example.org:25?starttls=off": {port: "25"},
		"smtp://[::1]:25":                         {port: "25"},
		"smtp://localhost?starttls=on":            {port: "587", startTLS: true},
	} {
		got, err := SMTPConfig{URL: address, From: "maps@example.org"}.parse(site)
		if err != nil || got.port != want.port || got.tls != want.tls || got.startTLS != want.startTLS {
			t.Errorf("%s: got %+v, %v", address, got, err)
		}
	}
}

func TestMalformedSettingsNameTheCauseAndNeverThePassword(t *testing.T) {
	for address, want := range map[string]string{
		"mail.example.org:587":                          "smtp://USER@HOST",
		"smtp://u:secret/x@mail.example.org":            "special characters",
		"smtp://u:secret@mail.example.org:70000":        "port",
		"smtp://u:secret@mail.example.org?tls=no":       "only option",
		"smtp://u:secret@mail.example.org?starttls=off": "unencrypted",
		"smtp://u@mail.example.org":                     "FIELDGATE_SMTP_PASSWORD",
		"smtp://:secret@mail.example.org":               "needs a user",
		"smtp://u:secret@mail.example.org":              "--smtp-from",
	} {
		if _, err := (SMTPConfig{URL: address}).parse(site); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %q", address, err, want)
		}
	}
}
