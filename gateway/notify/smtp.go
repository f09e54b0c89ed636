package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"fieldgate/gateway/core"
)

// SMTPConfig is what the operator sets. Without a URL no mail is sent.
type SMTPConfig struct {
	URL      string // smtp[s]://[USER[:PASSWORD]@]HOST[:PORT][?starttls=on|off]
	Password string // unless the URL has one
	From     string
}

// smtpServer is the mail server that takes our messages.
type smtpServer struct {
	host, port     string
	tls, startTLS  bool
	user, password string
	from           *netmail.Address
	ownName        string
}

// parse never quotes the URL, which may hold the password.
func (c SMTPConfig) parse(site core.Site) (*smtpServer, error) {
	u, err := url.Parse(c.URL)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return nil, errors.New("--smtp is not an address such as smtp://USER@HOST:587 or smtps://USER@HOST:465 " +
			"(a password with special characters goes in FIELDGATE_SMTP_PASSWORD)")
	}
	s := &smtpServer{host: u.Hostname(), port: cmp.Or(u.Port(), "587"), tls: u.Scheme == "smtps", user: u.User.Username()}
	if s.tls {
		s.port = cmp.Or(u.Port(), "465")
	}
	inURL, _ := u.User.Password()
	s.password = cmp.Or(inURL, c.Password)
	local := s.host == "localhost" || net.ParseIP(s.host).IsLoopback()
	s.startTLS = !s.tls && (u.RawQuery == "starttls=on" || u.RawQuery == "" && !local)
	own, err := url.Parse(string(site))
	if err != nil {
		return nil, err
	}
	s.ownName = own.Hostname()

	switch port, _ := strconv.Atoi(s.port); {
	case port < 1 || port > 65535:
		return nil, errors.New("the port in --smtp must be from 1 to 65535")
	case u.RawQuery != "" && (s.tls || u.RawQuery != "starttls=on" && u.RawQuery != "starttls=off"):
		return nil, errors.New("the only option of --smtp is ?starttls=on or ?starttls=off, after smtp://")
	case s.user != "" && s.password == "":
		return nil, errors.New("--smtp names a user, so it needs FIELDGATE_SMTP_PASSWORD")
	case s.user == "" && s.password != "":
		return nil, errors.New("an SMTP password needs a user: --smtp smtp://USER@HOST")
	case s.password != "" && !s.tls && !s.startTLS && !local:
		return nil, errors.New("--smtp with starttls=off would send the password unencrypted")
	case site == "":
		return nil, errors.New("--smtp needs --url, for the links in mails")
	}
	s.from, err = netmail.ParseAddress(c.From)
	if err != nil {
		return nil, fmt.Errorf(`--smtp needs --smtp-from, such as "Fieldgate <maps@example.org>", not %q`, c.From)
	}
	return s, nil
}

// check signs in to the server, and sends nothing.
func (s *smtpServer) check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	return s.send(ctx)
}

// isOutage tells a server that is away from one that turns our settings down.
func isOutage(err error) bool {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return reply.Code/10 != 53 // 53x refuses the sign-in. Others, such as a greeting of 554, may pass
	}
	_, network := errors.AsType[*net.OpError](err)
	return network || errors.Is(err, io.EOF) || errors.Is(err, context.DeadlineExceeded)
}

func (s *smtpServer) send(ctx context.Context, messages ...*mail.Msg) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	options := []mail.Option{
		mail.WithHELO(s.helloName()), mail.WithTimeout(attemptTime), mail.WithTLSPolicy(mail.NoTLS),
		// The library would heed a context only while it connects.
		mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return s.dial(ctx) }),
	}
	if s.startTLS {
		options = append(options, mail.WithTLSPolicy(mail.TLSMandatory))
	}
	if s.user != "" {
		options = append(options, mail.WithUsername(s.user), mail.WithPassword(s.password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin))
	}
	client, err := mail.NewClient(s.host, options...)
	if err != nil {
		return err
	}
	return client.DialAndSendWithContext(ctx, messages...)
}

// helloName is the site's host, with an address in the brackets that strict servers insist on.
func (s *smtpServer) helloName() string {
	switch ip := net.ParseIP(s.ownName); {
	case ip == nil:
		return s.ownName
	case ip.To4() == nil:
		return "[IPv6:" + s.ownName + "]"
	}
	return "[" + s.ownName + "]"
}

// dial returns a connection that is closed when ctx ends.
func (s *smtpServer) dial(ctx context.Context) (net.Conn, error) {
	dial := new(net.Dialer).DialContext
	if s.tls {
		dial = new(tls.Dialer).DialContext
	}
	conn, err := dial(ctx, "tcp", net.JoinHostPort(s.host, s.port))
	if err == nil {
		context.AfterFunc(ctx, func() { conn.Close() })
	}
	return conn, err
}
