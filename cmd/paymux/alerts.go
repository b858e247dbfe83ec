package main

import "paymux/adapters/httpserver/guard"

func (n *node) mountAlerts(guard.Guards) {}
