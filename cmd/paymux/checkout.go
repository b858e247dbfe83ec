package main

import "paymux/adapters/httpserver/checkout"

func (n *node) mountCheckout() { checkout.Page{Service: n.service}.Mount(n.router) }
