package main

import "testing"

var consoleTests = []func(*testing.T, *site){}
