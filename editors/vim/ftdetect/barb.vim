autocmd BufRead,BufNewFile *.barb set filetype=barb
autocmd BufRead,BufNewFile *.wapiq setfiletype wapiq
autocmd BufRead,BufNewFile *.http setfiletype http
" Neovim has a file type called query, for tree-sitter.
autocmd BufRead,BufNewFile *.query setfiletype barbquery
