package httpx

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
)

func TestAForwardedAddressFromAnotherMachineIsIgnored(t *testing.T) {
	c, engine := gin.CreateTestContext(httptest.NewRecorder())
	if err := engine.SetTrustedProxies(nil); err != nil {
		t.Fatal(err)
	}
	c.Request = &http.Request{RemoteAddr: "10.0.0.5:1234", Header: http.Header{"X-Forwarded-For": {"192.0.2.1"}}}
	if address, forwarded := clientAddress(c); address.String() != "10.0.0.5" || forwarded {
		t.Errorf("got %s, forwarded: %v", address, forwarded)
	}
}
