/* Picks the scanner that will find a plan's anchor. */
#pragma once

#include "index/search/plan.h"

/* Sets the scanner of a plan that has its candidates. May move the anchor, if those allow it. */
void choose_scanner(struct plan *plan, enum engine engine);
