package httpx

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// lookEvery keeps a crowd of handshakes from reading the files for each.
const lookEvery = time.Second

type pair struct {
	certFile, keyFile string
	log               *slog.Logger

	mu      sync.Mutex
	good    *tls.Certificate
	looked  time.Time
	failure string // the last one logged
}

// LoadCertificate returns a configuration that takes up a renewed certificate with the next
// handshake. While the files do not make a pair, as halfway through a renewal, the last good one serves.
func LoadCertificate(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	p := &pair{certFile: certFile, keyFile: keyFile, log: log}
	var err error
	if p.good, err = p.read(); err != nil {
		return nil, err
	}
	return &tls.Config{GetCertificate: p.current}, nil
}

func (p *pair) read() (*tls.Certificate, error) {
	cert, err := tls.LoadX509KeyPair(p.certFile, p.keyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificate %s with the key %s: %w", p.certFile, p.keyFile, err)
	}
	return &cert, nil
}

func (p *pair) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.looked) < lookEvery {
		return p.good, nil
	}
	p.looked = time.Now()
	cert, err := p.read()
	if err != nil {
		if err.Error() != p.failure {
			p.log.Error("keeping the last good certificate", "error", err)
		}
		p.failure = err.Error()
		return p.good, nil
	}
	if !bytes.Equal(cert.Certificate[0], p.good.Certificate[0]) {
		p.log.Info("took up a new certificate", "expires", cert.Leaf.NotAfter)
	}
	p.good, p.failure = cert, ""
	return p.good, nil
}
