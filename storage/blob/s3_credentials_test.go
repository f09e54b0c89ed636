package blob

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCredentialsComeFromVariablesThenFilesAndFromARoleOnlyOnRequest(t *testing.T) {
	role := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"AccessKeyId": "role", "SecretAccessKey": "secret", "Expiration": "2999-01-01T00:00:00Z"}`)
	}))
	defer role.Close()
	for _, variable := range os.Environ() { // so that this server is the only place where a role is looked for
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", role.URL)
	file := filepath.Join(t.TempDir(), "credentials")
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", file)
	t.Setenv("AWS_CONFIG_FILE", file+".absent")
	if err := os.WriteFile(file, []byte("[crew]\naws_access_key_id=file\naws_secret_access_key=secret\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct {
		key, secret, profile string
		instance             bool
		want, wantError      string
	}{
		{key: "variable", secret: "secret", profile: "crew", want: "variable"},
		{profile: "crew", want: "file"},
		{key: "variable", secret: "secret", profile: "crew", instance: true, want: "role"},
		{key: "variable", profile: "crew", wantError: "both an access key and a secret key"},
		{profile: "mistyped", wantError: "mistyped"},
	} {
		t.Setenv("AWS_ACCESS_KEY_ID", tc.key)
		t.Setenv("AWS_SECRET_ACCESS_KEY", tc.secret)
		t.Setenv("AWS_PROFILE", tc.profile)
		creds, err := findCredentials(tc.instance)
		if err != nil {
			if tc.wantError == "" || !strings.Contains(err.Error(), tc.wantError) {
				t.Errorf("%+v: %v", tc, err)
			}
			continue
		}
		if value, err := creds.GetWithContext(nil); err != nil || value.AccessKeyID != tc.want {
			t.Errorf("%+v: signs as %q (%v)", tc, value.AccessKeyID, err)
		}
	}
}
