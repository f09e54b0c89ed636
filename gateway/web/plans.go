package web

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/front"
	"fieldgate/gateway/problem"
)

const plansPath = "/admin/plans"

func planRoutes() []Route {
	const one = plansPath + "/:plan_id"
	list, edit := asBiller(plansPage), asBiller(planPage)
	return []Route{
		page(plansPath, front.Operators, "", list),
		form(plansPath, front.Operators, "", asBiller(planCreate), list),
		page(one, front.Operators, "", edit),
		form(one, front.Operators, "", asBiller(planChange), edit),
		form(one+"/delete", front.Operators, "", asBiller(planDelete), edit),
	}
}

// asBiller makes a handler of one that keeps plans and invoices as the operator.
func asBiller(handle func(billing.Operator, *request) error) handler {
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
	if err != nil {
		return err
	}
	return r.render("plans", gin.H{"Plans": plans, "Form": r.planFields(billing.PlanForm{Offered: true})})
}

func planPage(o billing.Operator, r *request) error {
	p, err := o.Plan(r.ctx, r.plan())
	if err != nil {
		return err
	}
	return r.render("plan", gin.H{"Plan": p, "Form": r.planFields(billing.FormOfPlan(p.Plan))})
}

func planCreate(o billing.Operator, r *request) error {
	in, err := r.planForm()
	if err != nil {
		return err
	}
	p, err := o.CreatePlan(r.ctx, in)
	if err != nil {
		return err
	}
	return r.done(plansPath, "Created the plan "+p.Name+".")
}

func planChange(o billing.Operator, r *request) error {
	in, err := r.planForm()
	if err != nil {
		return err
	}
	p, err := o.ChangePlan(r.ctx, r.plan(), in)
	if err != nil {
		return err
	}
	return r.done(plansPath, "Saved the plan "+p.Name+".")
}

func planDelete(o billing.Operator, r *request) error {
	p, err := o.Plan(r.ctx, r.plan())
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{Title: "Delete the plan " + p.Name + "?", Text: "There is no undo.", Button: "Delete plan", Back: plansPath})
	}
	if err := o.DeletePlan(r.ctx, p.ID); err != nil {
		return err
	}
	return r.done(plansPath, "Deleted the plan "+p.Name+".")
}

// planFields fills the form: with what was typed if that was refused, and else with the plan.
func (r *request) planFields(p billing.PlanForm) gin.H {
	fields := gin.H{
		"name": p.Name, "price": p.Price, "currency": p.Currency, "period": p.Period, "offered": p.Offered, "default": p.Default,
		"seats": inUnits(p.Seats, 1), "storage": inUnits(p.Storage, planStorageUnit), "projects": inUnits(p.Projects, 1),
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
	if p.Seats, err = r.planLimit("seats", 1); err != nil {
		return p, err
	}
	if p.Projects, err = r.planLimit("projects", 1); err != nil {
		return p, err
	}
	p.Storage, err = r.planLimit("storage", planStorageUnit)
	return p, err
}

const planStorageUnit = 1_000_000_000 // GB, as "size" shows them

var plainNumber = regexp.MustCompile(`^\d{0,19}(\.\d{1,9})?$`)

// planLimit reads a number of units, exactly. An empty field is no limit.
func (r *request) planLimit(name string, unit int64) (*int64, error) {
	text := r.field(name)
	if text == "" {
		return nil, nil
	}
	if n := new(big.Rat); plainNumber.MatchString(text) {
		n.SetString(text)
		if n.Mul(n, big.NewRat(unit, 1)); n.IsInt() && n.Num().IsInt64() {
			return new(n.Num().Int64()), nil
		}
	}
	return nil, problem.New(problem.Invalid, "%.40q is no limit on %s. Give a plain number, or leave it empty for no limit.", text, name)
}

// inUnits undoes planLimit.
func inUnits(limit *int64, unit int64) string {
	if limit == nil {
		return ""
	}
	text := big.NewRat(*limit, unit).FloatString(len(strconv.FormatInt(unit, 10)))
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}
