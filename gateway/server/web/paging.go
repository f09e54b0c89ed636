package web

import (
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"
)

// pageLink returns the link to another page of the same list.
func (r *request) pageLink(number int) string {
	query := r.Request.URL.Query()
	query.Set("page", strconv.Itoa(number))
	return "?" + query.Encode()
}

func lastPage(count int) int { return max(1, (count+pageSize-1)/pageSize) }

// pastLastPage returns the address of a list's last page if a later one was asked for, or else "".
// The data of a page with a list has the list's length as "Count".
func (r *request) pastLastPage(data any) string {
	fields, _ := data.(gin.H)
	count, isList := fields["Count"].(int)
	if !isList || r.Request.Method != http.MethodGet || r.page().Number <= lastPage(count) {
		return ""
	}
	return r.Request.URL.EscapedPath() + r.pageLink(lastPage(count))
}
