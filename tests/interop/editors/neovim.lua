-- Uses a.barb as a person would, and prints what it saw as JSON.
local seen = {}
local function wait(what, condition)
  assert(vim.wait(60000, condition, 10), "never came: " .. what)
end
local function ask(method, line, character, more)
  local position = { line = line, character = character }
  local given = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position }
  local _, answer = next((assert(vim.lsp.buf_request_sync(vim.fn.bufnr("a.barb"), method, more or given, 60000), method)))
  return answer.result
end

local function use()
  vim.cmd("edit a.barb")
  local buffer = vim.api.nvim_get_current_buf()
  seen.filetype = vim.bo.filetype
  wait("a diagnostic", function() return #vim.diagnostic.get(0) > 0 end)
  local found = vim.diagnostic.get(0)[1]
  seen.marked = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)

  local range = vim.lsp.util.make_range_params(0, "utf-16")
  range.context = { diagnostics = vim.lsp.diagnostic.get_line_diagnostics and
    vim.lsp.diagnostic.get_line_diagnostics(0, found.lnum) or { found.user_data.lsp } }
  local actions = ask("textDocument/codeAction", 0, 0, range)
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  wait("no diagnostic", function() return #vim.diagnostic.get(0) == 0 end)
  seen.fixed = vim.fn.getline(found.lnum + 1)

  seen.hover = ask("textDocument/hover", 4, 14).contents.value
  seen.definition = vim.fn.fnamemodify(ask("textDocument/definition", 2, 10).uri, ":t")
  seen.completion = vim.tbl_map(function(item) return item.label end, ask("textDocument/completion", 4, 12))
  seen.symbol = ask("textDocument/documentSymbol", 0, 0)[1].name
  seen.groups = {}
  for _, at in ipairs({ { 1, 3 }, { 2, 2 }, { 2, 8 }, { 3, 3 }, { 4, 2 }, { 7, 3 }, { 7, 8 }, { 7, 19 }, { 9, 3 }, { 13, 1 } }) do
    table.insert(seen.groups, vim.fn.synIDattr(vim.fn.synID(at[1], at[2], 1), "name"))
  end
  local lens = ask("textDocument/codeLens", 0, 0)[1]
  seen.exitCode = ask("workspace/executeCommand", 0, 0, lens.command).exitCode
  seen.isUnsaved = vim.bo[buffer].modified
end

local passed, fault = pcall(use)
io.stdout:write(vim.json.encode(passed and seen or { fault = fault }))
vim.cmd("qall!")
