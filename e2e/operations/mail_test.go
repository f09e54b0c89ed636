package operations_test

import (
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestAStartTriesTheMailServer(t *testing.T) {
	t.Parallel()
	certified := httptest.NewTLSServer(nil) // for its certificate, which is valid for loopback
	certified.Close()
	authority := filepath.Join(t.TempDir(), "authority.pem")
	if err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	plain := testenv.StartSMTP(t)
	setting := func(scheme, address string) string {
		return "FIELDGATE_SMTP=" + scheme + "://" + testenv.SMTPUser + "@" + address
	}
	startTLS := setting("smtp", testenv.StartSecureSMTP(t, certified.TLS, false).Address+"?starttls=on")
	implicit := setting("smtps", testenv.StartSecureSMTP(t, certified.TLS, true).Address)

	for name, tc := range map[string]struct {
		env    []string
		starts bool
		says   string
	}{
		"STARTTLS":             {[]string{startTLS, "SSL_CERT_FILE=" + authority}, true, "listening"},
		"TLS":                  {[]string{implicit, "SSL_CERT_FILE=" + authority}, true, "listening"},
		"an outage":            {[]string{setting("smtp", testenv.FreeAddress(t))}, true, "mail will wait"},
		"an unknown authority": {[]string{startTLS}, false, "certificate"},
		"no STARTTLS on offer": {[]string{setting("smtp", plain.Address+"?starttls=on")}, false, "STARTTLS"},
		"TLS to a plain port":  {[]string{setting("smtps", plain.Address)}, false, "TLS"},
		"a wrong password":     {[]string{"FIELDGATE_SMTP_PASSWORD=wrong"}, false, "Authentication failed"},
		"no sender":            {[]string{"FIELDGATE_SMTP_FROM=nobody"}, false, "--smtp-from"},
	} {
		t.Run(name, func(t *testing.T) {
			env := slices.Concat(harness.WithMail(t, plain).Env, tc.env)
			if tc.starts {
				output := harness.StartServer(t, harness.Config{Env: env}).Output()
				if harness.WantWords(t, output, tc.says); tc.says == "listening" && strings.Contains(output, "WARN") {
					t.Error(output)
				}
				return
			}
			output, status := harness.Run(t, env, "serve")
			if harness.WantWords(t, output, "--smtp", tc.says); status == 0 {
				t.Error("the exit status is 0")
			}
		})
	}
	output, _ := harness.Run(t, nil, "serve", "--listen", "127.0.0.1:0", "--smtp", "smtp://"+plain.Address,
		"--smtp-from", "maps@example.org")
	harness.WantWords(t, output, "--smtp needs --url")
}
