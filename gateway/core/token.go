package core

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"regexp"
)

// NewToken returns a token that cannot be guessed, and is fit for a URL.
func NewToken() string { return rand.Text() }

var tokenForm = regexp.MustCompile(`[A-Z2-7]{26,}`)

// FindTokens returns whatever in text has the form of a token.
func FindTokens(text string) []string { return tokenForm.FindAllString(text, -1) }

// HashToken returns what is stored for a token. Unlike a password, a token is too random to need a slow hash.
func HashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}
