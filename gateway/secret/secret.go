// Package secret makes the tokens of sessions and links, and the hashes that
// are stored in their place. It is not a library for other programs.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
)

// New returns a token that cannot be guessed, and is fit for a URL.
func New() string { return rand.Text() }

var tokenForm = regexp.MustCompile(`[A-Z2-7]{26,}`)

// Find returns whatever in text has the form of a token.
func Find(text string) []string { return tokenForm.FindAllString(text, -1) }

// Hash returns what is stored for a token. Unlike a password, a token is too random to need a slow hash.
func Hash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}
