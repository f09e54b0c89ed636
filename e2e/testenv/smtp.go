package testenv

import (
	"bytes"
	"crypto/tls"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// The one account of every [SMTP] server.
const (
	SMTPUser     = "fieldgate"
	SMTPPassword = "p@ss/word"
)

// Mail is a message as its reader sees it.
type Mail struct {
	To      []string // the envelope's
	Header  mail.Header
	Subject string
	Body    string
}

var links = regexp.MustCompile(`https?://[^/\s]+(/\S*)`)

// Link returns the path and query of the first link in the body, or "".
func (m Mail) Link() string {
	if found := links.FindStringSubmatch(m.Body); found != nil {
		return found[1]
	}
	return ""
}

// SMTP is a real mail server on loopback, which keeps what it receives.
type SMTP struct {
	Address string // HOST:PORT

	mu       sync.Mutex
	unread   []Mail
	refusals []error // of the next recipients
	rejected error   // the next content
}

// StartSMTP runs a mail server until the test ends.
func StartSMTP(t testing.TB) *SMTP { return StartSecureSMTP(t, nil, false) }

// StartSecureSMTP runs one that offers STARTTLS, or that speaks TLS from the first byte.
func StartSecureSMTP(t testing.TB, config *tls.Config, fromStart bool) *SMTP {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &SMTP{Address: listener.Addr().String()}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &smtpSession{server: s}, nil }))
	server.TLSConfig, server.AllowInsecureAuth = config, config == nil
	if fromStart {
		listener = tls.NewListener(listener, config)
	}
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(listener) }) // ends with the test
	t.Cleanup(func() {
		listener.Close()
		server.Close()
		serving.Wait()
	})
	return s
}

// Refuse answers the next recipients with these codes, one each.
func (s *SMTP) Refuse(codes ...int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusals = nil
	for _, code := range codes {
		s.refusals = append(s.refusals, &smtp.SMTPError{Code: code, Message: "refused by the test"})
	}
}

// RefuseRecipient answers the next recipient with a reply such as "550 5.1.1 User unknown".
func (s *SMTP) RefuseRecipient(reply string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusals = []error{smtpReply(reply)}
}

// RefuseContent is RefuseRecipient for the end of the next message.
func (s *SMTP) RefuseContent(reply string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rejected = smtpReply(reply)
}

func smtpReply(line string) error {
	digits, text, _ := strings.Cut(line, " ")
	code, _ := strconv.Atoi(digits)
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.NoEnhancedCode, Message: text}
}

// WaitFor takes the oldest unread mail to that address, once there is one.
func (s *SMTP) WaitFor(t testing.TB, to string) Mail {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if m, found := s.take(to); found {
			return m
		}
	}
	t.Fatalf("no mail to %s; unread: %v", to, s.Unread())
	return Mail{}
}

// Unread returns what WaitFor has not taken. Mail leaves in order: to show that
// one was not sent, wait for a later one first.
func (s *SMTP) Unread() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.unread)
}

func (s *SMTP) take(to string) (Mail, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, m := range s.unread {
		if strings.EqualFold(m.To[0], to) {
			s.unread = slices.Delete(s.unread, i, i+1)
			return m, true
		}
	}
	return Mail{}, false
}

type smtpSession struct {
	server   *SMTP
	signedIn bool
	to       []string
}

func (s *smtpSession) Reset()                   { s.to = nil }
func (s *smtpSession) Logout() error            { return nil }
func (s *smtpSession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *smtpSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.signedIn = user == SMTPUser && password == SMTPPassword; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *smtpSession) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if refusals := s.server.refusals; len(refusals) > 0 {
		s.server.refusals = refusals[1:]
		return refusals[0]
	}
	s.to = append(s.to, to)
	return nil
}

func (s *smtpSession) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil {
		return err
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if err := s.server.rejected; err != nil {
		s.server.rejected = nil
		return err
	}
	body = bytes.ReplaceAll(body, []byte("\r\n"), []byte("\n"))
	s.server.unread = append(s.server.unread, Mail{To: s.to, Header: message.Header, Subject: subject, Body: string(body)})
	return nil
}
