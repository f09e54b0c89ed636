package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestProjectsAreListedAndLookedUp(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, far := s.NewWorkspace(t), s.NewWorkspace(t)
	owner, admin, guest, stranger := w.Owner, w.NewUser(t, "admin"), w.NewUser(t, "guest"), far.NewUser(t, "reader")
	owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "birch", "public": true}).OK()
	owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "Cedar"}).OK()
	admin.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "ash_1%"}).OK()
	owner.Post(t, "/v1/project/"+far.Name, harness.Object{"name": "far"}).OK()
	owner.Push(t, w.Project(t, "Cedar"), harness.V2, harness.Add("a.txt", []byte("a"))).OK()
	w.Project(t, "Cedar").Grant(t, guest, "reader")

	t.Run("by page, order and filter", func(t *testing.T) {
		for query, want := range map[string]struct {
			count int
			names string
		}{
			"":                                      {3, "ash_1% birch Cedar"},
			"per_page=2&page=2":                     {3, "Cedar"},
			"page=2":                                {3, ""},
			"order_params=namespace_asc,name_desc":  {3, "Cedar birch ash_1%"},
			"order_params=disk_usage_desc,name_asc": {3, "Cedar ash_1% birch"},
			"order_params=creator_asc":              {3, "birch Cedar ash_1%"},
			"name=CED":                              {1, "Cedar"},
			"name=%25":                              {1, "ash_1%"},
			"namespace=eam&name=_":                  {1, "ash_1%"},
			"only_namespace=eam":                    {0, ""},
			"only_namespace=" + far.Name:            {0, ""},
			"only_public=True":                      {1, "birch"},
			"flag=created":                          {1, "ash_1%"},
			"flag=shared":                           {2, "birch Cedar"},
			"flag=shared&user=" + guest.Name:        {1, "Cedar"},
			"flag=created&user=" + owner.Name:       {2, "birch Cedar"},
			"tags=valid_qgis":                       {3, "ash_1% birch Cedar"},
		} {
			harness.WantListed(t, admin, query, want.count, want.names)
		}
		for _, query := range []string{"page=0", "per_page=101", "order_params=password_asc"} {
			admin.Get(t, "/v1/project/paginated?"+query).Fails(http.StatusBadRequest)
		}
	})
	t.Run("as far as one has access", func(t *testing.T) {
		harness.WantListed(t, s.Anonymous(), "", 1, "birch")
		harness.WantListed(t, guest, "as_admin=true", 2, "birch Cedar")
		harness.WantListed(t, guest, "public=false", 1, "Cedar")
		harness.WantListed(t, guest, "flag=shared&user="+guest.Name, 1, "Cedar")
		s.Anonymous().Get(t, "/v1/project/paginated?flag=created").Fails(http.StatusUnauthorized)
	})
	t.Run("without telling who exists or has access", func(t *testing.T) {
		for _, user := range []string{admin.Name, admin.Name + "@example.com", owner.Name, "nobody"} {
			harness.WantListed(t, stranger, "flag=shared&user="+user, 0, "")
			harness.WantListed(t, stranger, "flag=created&user="+user, 0, "")
		}
	})
	t.Run("by name", func(t *testing.T) {
		const route = "/v1/project/by_names"
		for u, hidden := range map[*harness.User]int{stranger: http.StatusNotFound, s.Anonymous(): http.StatusUnauthorized} {
			var got map[string]harness.Object
			names := []string{w.Name + "/BIRCH", w.Name + "/Cedar", w.Name + "/missing", "no slash", ""}
			u.Post(t, route, harness.Object{"projects": names}).OK().Into(&got)
			if p := got[names[0]]; p["name"] != "birch" || p["version"] != "v0" || p["files"] != nil {
				t.Errorf("the public project is %v", p)
			}
			for _, name := range names[1:] {
				if fmt.Sprint(got[name]) != fmt.Sprint(harness.Object{"error": hidden}) {
					t.Errorf("%q is %v, want only the error %d", name, got[name], hidden)
				}
			}
		}
		if reply := guest.Post(t, route, harness.Object{"projects": []string{}}).OK(); string(reply.Body) != "{}" {
			t.Errorf("want {}, got %v", reply)
		}
		guest.Post(t, route, harness.Object{"projects": make([]string, 50)}).OK()
		guest.Post(t, route, harness.Object{"projects": make([]string, 51)}).Fails(http.StatusBadRequest, "50")
	})
}
