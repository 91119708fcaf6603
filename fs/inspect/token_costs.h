#pragma once

#include "codec/codes/costs.h"
#include "fs/store/store.h"

/* What the tokens of a store's text would cost under other codes. Identical files count once. */
int measure_token_costs(struct lexfs_store *store, struct code_costs *costs);
