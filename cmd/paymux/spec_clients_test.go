package main

import "testing"

var specClientTests = []func(*testing.T, *site){}
