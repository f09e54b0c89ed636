package web

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/quota"
	"fieldgate/gateway/server/httpx"
)

const plansPath = "/admin/plans"

func planRoutes() []Route {
	const one = plansPath + "/:plan_id"
	list, edit := asBillingOperator(plansPage), asBillingOperator(planPage)
	return []Route{
		page(plansPath, httpx.Operators, "", list),
		form(plansPath, httpx.Operators, "", asBillingOperator(planCreate), list),
		page(one, httpx.Operators, "", edit),
		form(one, httpx.Operators, "", asBillingOperator(planChange), edit),
		form(one+"/delete", httpx.Operators, "", asBillingOperator(planDelete), edit),
	}
}

// asBillingOperator makes a handler of one that keeps plans and invoices as the operator.
func asBillingOperator(handle func(billing.Operator, *request) error) handler {
	return func(s *Server, r *request) error {
		operator, err := s.Billing.AsOperator(r.actor)
		if err != nil {
			return err
		}
		return handle(operator, r)
	}
}

func plansPage(o billing.Operator, r *request) error {
	plans, err := o.Plans(r.ctx)
	return r.show(err, "plans", gin.H{"Plans": plans, "Form": r.planFields(billing.PlanForm{Offered: true})})
}

func planPage(o billing.Operator, r *request) error {
	p, err := o.Plan(r.ctx, r.plan())
	return r.show(err, "plan", gin.H{"Plan": p, "Form": r.planFields(billing.FormOfPlan(p.Plan))})
}

func planCreate(o billing.Operator, r *request) error {
	in, err := r.planForm()
	if err != nil {
		return err
	}
	p, err := o.CreatePlan(r.ctx, in)
	return r.finish(err, plansPath, "Created the plan "+p.Name+".")
}

func planChange(o billing.Operator, r *request) error {
	in, err := r.planForm()
	if err != nil {
		return err
	}
	p, err := o.ChangePlan(r.ctx, r.plan(), in)
	return r.finish(err, plansPath, "Saved the plan "+p.Name+".")
}

func planDelete(o billing.Operator, r *request) error {
	p, err := o.Plan(r.ctx, r.plan())
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{Title: "Delete the plan " + p.Name + "?", Text: "There is no undo.", Button: "Delete plan", Back: plansPath})
	}
	err = o.DeletePlan(r.ctx, p.ID)
	return r.finish(err, plansPath, "Deleted the plan "+p.Name+".")
}

// planFields fills the form: with what was typed if that was refused, and else with the plan.
func (r *request) planFields(p billing.PlanForm) gin.H {
	fields := gin.H{
		"name": p.Name, "price": p.Price, "currency": p.Currency, "period": p.Period, "offered": p.Offered, "default": p.Default,
		"seats": quota.Editors.Text(p.Seats), "storage": quota.Storage.Text(p.Storage), "projects": quota.Projects.Text(p.Projects),
	}
	if r.Request.PostForm.Has("name") {
		for name := range fields {
			fields[name] = r.field(name)
		}
	}
	return fields
}

func (r *request) planForm() (p billing.PlanForm, err error) {
	p = billing.PlanForm{
		Name: r.field("name"), Price: r.field("price"), Currency: r.field("currency"), Period: r.field("period"),
		Offered: r.checked("offered"), Default: r.checked("default"),
	}
	limits, err := quota.ParseForm(map[quota.Resource]string{
		quota.Editors: r.field("seats"), quota.Storage: r.field("storage"), quota.Projects: r.field("projects"),
	})
	p.Seats, p.Storage, p.Projects = limits[quota.Editors], limits[quota.Storage], limits[quota.Projects]
	return p, err
}
