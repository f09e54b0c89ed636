package httpx

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
)

func TestNoCellOfATableIsAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@a": "'@a", " \t=1": "' \t=1", "＝1": "'＝1",
		"a;=1": "a;'=1", "a\n=1": "a\n'=1", "a-b@example.org": "a-b@example.org", "": "",
	} {
		if got := asText(cell); got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}

func TestATableThatBreaksOffDoesNotLookWhole(t *testing.T) {
	gin.SetMode(gin.TestMode)
	engine := gin.New()
	engine.GET("/", func(c *gin.Context) {
		_ = ServeCSV(c.Writer, "a.csv", []string{"a"}, func(yield func(string, error) bool) {
			for range 5000 {
				yield("some text", nil)
			}
			yield("", errors.New("broken"))
		}, func(cell string) []string { return []string{cell} })
	})
	server := httptest.NewServer(engine)
	defer server.Close()
	response, err := http.Get(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if _, err := io.ReadAll(response.Body); err == nil {
		t.Error("the download ended as if it were whole")
	}
}
