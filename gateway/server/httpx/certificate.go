package httpx

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// certificateCheckInterval keeps a crowd of handshakes from reading the files for each.
const certificateCheckInterval = time.Second

type certificateFiles struct {
	certFile, keyFile string
	log               *slog.Logger

	mu      sync.Mutex
	good    *tls.Certificate
	checked time.Time
	failure string // the last one logged
}

// LoadCertificate returns a configuration that takes up a renewed certificate with the next
// handshake. While the files do not make a pair, as halfway through a renewal, the last good one serves.
func LoadCertificate(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	f := &certificateFiles{certFile: certFile, keyFile: keyFile, log: log}
	var err error
	f.good, err = f.read()
	if err != nil {
		return nil, err
	}
	return &tls.Config{GetCertificate: f.current}, nil
}

func (f *certificateFiles) read() (*tls.Certificate, error) {
	cert, err := tls.LoadX509KeyPair(f.certFile, f.keyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %w", f.certFile, f.keyFile, err)
	}
	return &cert, nil
}

func (f *certificateFiles) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.checked) < certificateCheckInterval {
		return f.good, nil
	}
	f.checked = time.Now()
	cert, err := f.read()
	if err != nil {
		if err.Error() != f.failure {
			f.log.Error("keeping the last good certificate", "error", err)
		}
		f.failure = err.Error()
		return f.good, nil
	}
	if !bytes.Equal(cert.Certificate[0], f.good.Certificate[0]) {
		f.log.Info("took up a new certificate", "expires", cert.Leaf.NotAfter)
	}
	f.good, f.failure = cert, ""
	return f.good, nil
}
