package main

import "testing"

var billTests = []func(*testing.T, *site){}
