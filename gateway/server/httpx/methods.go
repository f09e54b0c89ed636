package httpx

import "net/http"

// Methods returns the ones that a route answers. HEAD goes through the same checks and handler as GET.
func Methods(declared string) []string {
	if declared == http.MethodGet {
		return []string{http.MethodGet, http.MethodHead}
	}
	return []string{declared}
}
