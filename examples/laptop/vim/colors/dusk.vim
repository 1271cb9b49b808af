highlight clear
let g:colors_name = "dusk"
highlight Comment ctermfg=244
highlight LineNr ctermfg=240
