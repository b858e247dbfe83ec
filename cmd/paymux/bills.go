package main

import (
	"context"

	"paymux/adapters/httpserver/guard"
)

func (n *node) mountBills(guard.Guards) {}

func (n *node) reconcileDaily(context.Context) {}
