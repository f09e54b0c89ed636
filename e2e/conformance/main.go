// Command conformance runs the Python client's own test suite against a Fieldgate
// binary, and exits with pytest's status. `make conformance` builds and calls it.
//
//	conformance BINARY VENV CHECKOUT [PYTEST ARGUMENTS]
package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
)

func main() {
	if len(os.Args) < 4 {
		fmt.Fprintln(os.Stderr, "usage: conformance BINARY VENV CHECKOUT [PYTEST ARGUMENTS]")
		os.Exit(2)
	}
	status, err := run(os.Args[1], os.Args[2], os.Args[3], os.Args[4:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "conformance:", err)
		os.Exit(2)
	}
	os.Exit(status)
}

func run(binary, venv, checkout string, pytestArgs []string) (status int, err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	work, err := os.MkdirTemp("", "fieldgate-conformance")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(work)

	suite, err := prepareSuite(ctx, checkout, venv, work)
	if err != nil {
		return 0, fmt.Errorf("prepare the suite: %w", err)
	}
	password := rand.Text()
	server, stopServer, err := startFieldgate(ctx, binary, filepath.Join(work, "data"), password)
	if err != nil {
		return 0, fmt.Errorf("start %s: %w", binary, err)
	}
	defer stopServer()
	admin, err := signIn(ctx, server, password)
	if err != nil {
		return 0, fmt.Errorf("sign in as the operator: %w", err)
	}
	front := httptest.NewServer(newShim(server, admin))
	defer front.Close()
	return suite.run(ctx, front.URL, pytestArgs)
}

// startFieldgate serves an empty data folder on a free loopback port, with none of the caller's settings.
func startFieldgate(ctx context.Context, binary, data, password string) (_ *url.URL, stop func(), _ error) {
	cmd := exec.CommandContext(ctx, binary, "serve", "--data", data, "--listen", "127.0.0.1:0", "--open-workspaces")
	cmd.Env = []string{"FIELDGATE_ADMIN_PASSWORD=" + password}
	cmd.Stderr = os.Stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, nil, err
	}
	stop = func() {
		_ = cmd.Process.Kill() // its data is thrown away
		_ = cmd.Wait()
	}
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if host, ok := strings.CutPrefix(lines.Text(), "Fieldgate is listening on http://"); ok {
			return &url.URL{Scheme: "http", Host: host}, stop, nil
		}
	}
	stop()
	return nil, nil, errors.New("it ended before it listened")
}
