package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// suite is a copy of the client's checkout, so that neither pip nor the tests write in the original.
type suite struct {
	dir  string
	venv string
	env  []string
}

func prepareSuite(ctx context.Context, checkout, venv, work string) (*suite, error) {
	venv, err := filepath.Abs(venv)
	if err != nil {
		return nil, err
	}
	dir, tmp, stubs := filepath.Join(work, "client"), filepath.Join(work, "tmp"), filepath.Join(work, "stubs")
	if err := errors.Join(os.CopyFS(dir, os.DirFS(checkout)), os.Mkdir(tmp, 0o700), os.Mkdir(stubs, 0o700)); err != nil {
		return nil, err
	}
	// The suite tries sudo as it is imported, and skips the tests that need it if that fails.
	if err := os.WriteFile(filepath.Join(stubs, "sudo"), []byte("#!/bin/sh\nexit 1\n"), 0o700); err != nil {
		return nil, err
	}
	// Installing the client brings the dependencies that it pins. Removing it again
	// leaves the copy as the only mergin that a test can import.
	for _, args := range [][]string{{"install", dir}, {"uninstall", "--yes", "mergin-client"}} {
		pip := exec.CommandContext(ctx, filepath.Join(venv, "bin", "pip"), args...)
		if output, err := pip.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("pip %s: %w\n%s", args[0], err, output)
		}
	}
	const nowhere = "http://127.0.0.1:1" // closed, so that a request for any other host fails
	return &suite{dir: dir, venv: venv, env: []string{
		"PATH=" + stubs + ":" + filepath.Join(venv, "bin") + ":" + os.Getenv("PATH"),
		"HOME=" + tmp, "TMPDIR=" + tmp + "/", // pygeodiff appends names to TMPDIR as it is
		"http_proxy=" + nowhere, "https_proxy=" + nowhere, "no_proxy=127.0.0.1",
	}}, nil
}

// run returns pytest's exit status.
func (s *suite) run(ctx context.Context, serverURL string, args []string) (int, error) {
	args = append([]string{
		"-m", "pytest", "mergin/test", "-ra", "--show-capture=no",
		"--deselect", "mergin/test/test_client.py::test_send_logs", // can send its log to the vendor's cloud
	}, args...)
	pytest := exec.CommandContext(ctx, filepath.Join(s.venv, "bin", "python"), args...)
	pytest.Dir, pytest.Stdout, pytest.Stderr = s.dir, os.Stdout, os.Stderr
	pytest.Env = append([]string{"TEST_MERGIN_URL=" + serverURL + "/"}, s.env...)
	err := pytest.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return exit.ExitCode(), nil
	}
	return 0, err
}
