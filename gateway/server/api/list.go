package api

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/storage/catalog/projectdb"
)

func (s *Server) projectList(r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	order, err := parseOrder(r.Query("order_params"))
	if err != nil {
		return err
	}
	list, count, err := s.Projects.List(r.ctx, r.actor, project.Filter{
		Workspace: r.Query("only_namespace"), WorkspacePart: r.Query("namespace"), NamePart: r.Query("name"),
		OnlyPublic: r.flag("only_public"), Created: r.Query("flag") == "created", Shared: r.Query("flag") == "shared",
		OnlyOwn: r.Query("public") != "" && !r.flag("public"), User: r.Query("user"), Order: order,
	}, page)
	return r.ok(gin.H{"count": count, "projects": each(list, summaryOf)}, err)
}

var sortColumns = map[string]projectdb.ProjectColumn{
	"namespace": projectdb.ByWorkspace, "workspace": projectdb.ByWorkspace, "name": projectdb.ByName, "created": projectdb.ByCreated,
	"updated": projectdb.ByUpdated, "disk_usage": projectdb.BySize, "creator": projectdb.ByCreator,
}

// parseOrder reads a list such as "namespace_asc,name_desc".
func parseOrder(text string) (order []projectdb.ProjectOrder, err error) {
	for key := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		name, descending := strings.CutSuffix(key, "_desc")
		column, known := sortColumns[strings.TrimSuffix(name, "_asc")]
		if !known || len(order) == len(sortColumns) {
			return nil, core.NewProblem(core.Invalid, "Projects cannot be ordered by %.100q.", key)
		}
		order = append(order, projectdb.ProjectOrder{By: column, Descending: descending})
	}
	return order, nil
}

func (s *Server) projectsByName(r *request) error {
	const maxNames = 50
	var in struct{ Projects []string }
	if err := r.decode(&in); err != nil {
		return err
	}
	if len(in.Projects) > maxNames {
		return core.NewProblem(core.Invalid, "Too many projects: ask for at most %d at a time.", maxNames)
	}
	found, err := s.Projects.LookUp(r.ctx, r.actor, each(in.Projects, func(fullName string) access.ProjectRef {
		workspace, name, _ := strings.Cut(fullName, "/")
		return access.ProjectRef{Workspace: workspace, Name: name}.ToRead(project.Latest)
	}))
	if err != nil {
		return err
	}
	body := gin.H{}
	for i, name := range in.Projects {
		if found[i].Hidden != nil {
			body[name] = gin.H{"error": failureFor(found[i].Hidden, r.Context).Status}
		} else {
			body[name] = summaryOf(found[i].Summary)
		}
	}
	return r.reply(http.StatusOK, body)
}
