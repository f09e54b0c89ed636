package notify

import (
	"encoding/base64"
	"log/slog"
	"strings"
	"testing"
)

func TestWebhookSettingsThatCannotWorkAreRefusedWithoutQuotingThem(t *testing.T) {
	good := "whsec_" + base64.StdEncoding.EncodeToString(make([]byte, minSecretBytes))
	for _, c := range []struct{ url, secret, want string }{
		{"http://127.0.0.1/hush", "", "FIELDGATE_WEBHOOK_SECRET"},
		{"http://127.0.0.1/hush", "whsec_hush", "at least 24"},
		{"http://127.0.0.1/hush", "hush, this is long enough but is no base64", "base64"},
		{"127.0.0.1/hush", good, "number 1 is not an address"},
		{"ftp://127.0.0.1/hush", good, "number 1 is not an address"},
	} {
		_, err := NewWebhooks(nil, WebhookConfig{URLs: []string{c.url}, Secret: c.secret}, slog.New(slog.DiscardHandler))
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestWithoutAnEndpointNoTopicIsWanted(t *testing.T) {
	if w, err := NewWebhooks(nil, WebhookConfig{Topics: []Topic{Refused}}, nil); err != nil || w.Wants(Refused) {
		t.Errorf("got %+v, %v", w, err)
	}
}
