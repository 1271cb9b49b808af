name: Your Name
umask: 027
work_proxy: http://proxy.example.com:3128
