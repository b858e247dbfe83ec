package main

import "testing"

var lineTests = []func(*testing.T, *site){}
